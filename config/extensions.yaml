version: 1
description: "What the paper leaves open: a coupled estimator, error bars, and data that are less than ideal."
seed: 2018

defaults:
  k: {start: 1, stop: 9, step: 1}
  scatterer: submarine
  background: anisotropic
  delta: 8
  alpha: 1
  beta: 1
  scatterer_tensor: [10, 1e-4]
  methods: [sisdnp, misdnp, sisdp, mimdnp, simdnp, mimdp, coupled]
  draws: 10
  n_samples: 10
  min_batch: 10

experiments:
  multiple_with_prior:
    description: The coupled estimator on the paper's draws, up to k = 9. The paper matrix has it at full size.
    layout: pooling
    delta: 16
    methods: [sisdp, mimdp, mimdnp, coupled]
    n_samples: [3, 10]

  noisy_data:
    layout: conditions
    noise: [0, 0.01, 0.03, 0.1]

  limited_aperture:
    layout: conditions
    aperture: [360, 180, 90]

  phaseless_data:
    layout: conditions
    phaseless: [false, true]

  absorbing_scatterer:
    layout: conditions
    cases:
      - {}
      - {scatterer: absorbing_submarine, absorbing: true}

error_bars:
  k: [2, 4, 6, 8]
  noise: 0.02
  draws: 10
  n_samples: 5
  priors:
    disjoint:
      scatterer: {std: 0.03, max_order: 9}
      background: {std: 0.06, min_order: 10, max_order: 20}
    weak_background:
      scatterer: &smooth {std: 0.03, max_order: 16}
      background: {std: 0.01, max_order: 16}
    same:
      scatterer: *smooth
      background: *smooth
    strong_background:
      scatterer: *smooth
      background: {std: 0.09, max_order: 16}
    crossed:
      scatterer: {tensor: [10, 0.1], std: 0.05, max_order: 16}
      background: {tensor: [0.1, 10], std: 0.05, max_order: 16}
