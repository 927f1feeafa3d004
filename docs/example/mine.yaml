version: 1
plugins: [my_methods.py]

experiments:
  robust_average:
    layout: pooling
    scatterer: ring
    background: blob
    delta: 20
    methods: [mimdnp, simdnp, median]
    n_samples: [3, 9]
    k: {start: 1, stop: 6, step: 1}
