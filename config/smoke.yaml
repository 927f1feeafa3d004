version: 1
description: It runs the rules, methods and solvers at a size too small to say anything about the paper.
seed: 2018

defaults:
  k: [1, 2, 3]
  n_sources: 8
  n_receivers: 24
  n_samples: 2
  search_draws: 1
  min_batch: 4
  groups: 2

experiments:
  single_no_prior:
    methods: [sisdnp, misdnp]
    draws: 2
    data_solver: hps

  multiple_no_prior:
    layout: samples
    cases:
      - {delta: 0, methods: rla, inversion_solver: hps}
      - {delta: 10, methods: [mimdnp, simdnp], n_samples: [2, 4]}

  same_prior:
    layout: weights
    scatterer: plane
    background: isotropic
    methods: [rla, sisdp]
    alpha: search
    alpha_factors: [1, 10]

  separated_priors:
    layout: draws
    background: high_frequency
    delta: 100
    methods: [rla_known, sisdp, rla]
    draws: 2

  anisotropic_priors: &submarine
    scatterer: submarine
    background: anisotropic
    delta: 4
    methods: [sisdp, rla]
    beta: 1
    scatterer_tensor: [10, 1e-4]

  multiple_with_prior:
    <<: *submarine
    layout: pooling
    methods: [sisdp, mimdp, mimdnp, coupled]
    draws: 2

  degraded_data:
    layout: conditions
    methods: [sisdp, mimdnp]
    draws: 2
    cases:
      - {noise: 0.05, aperture: 180}
      - {phaseless: true, scatterer: absorbing_submarine, absorbing: true}

tracks:
  clean: &tiny
    version: 1
    n_cases: 2
    scatterer: strong_shapes
    data_range: 1.5
    delta: 0
    k: [1, 2]
    noise: 0.02
    data_tol: 3e-3
    inversion_tol: 1e-2
    background_draws: 0
    methods: born
    shifted: {scatterer: strong_emblems_or_ripples, n_cases: 1}
  single: &hidden
    <<: *tiny
    scatterer: lumps
    data_range: 0.6
    delta: 10
    background_draws: 50
    methods: [learned, separate]
    shifted: {scatterer: emblems_or_ripples, background: blobs, methods: separate, n_cases: 1}
  multiple:
    <<: *hidden
    data_sets: 2
    background_draws: 0
    methods: mimdnp
    shifted: {scatterer: emblems_or_ripples, background: layers, n_cases: 1}
  strong:
    <<: *tiny
    scatterer: embedded_shapes
    data_range: 2
    n_pixels: 192
    noise: 0.03
    methods: tv
    shifted: {scatterer: embedded_emblems, n_cases: 1}
  clutter:
    <<: *hidden
    n_cases: 3
    background: pebbles
    empty_every: 3
    methods: separate
    shifted: {scatterer: emblems_or_ripples, background: cracks, n_cases: 3}
  tissue:
    <<: *tiny
    scatterer: breast
    data_range: 0.15
    n_pixels: 256
    k: [6, 8]
    data_solver: elements
    inversion_solver: elements
    methods: auto
    shifted: {scatterer: dense_breast, n_cases: 1}

fields: {k: 3}
verification: {hps_tol: 1e-3, exact_k: 3, levels: 3}
error_bars:
  k: [2, 3]
  noise: 0.02
  draws: 2
  n_samples: 2
  priors:
    same: {scatterer: {std: 0.03, max_order: 6}, background: {std: 0.03, max_order: 6}}
detection: {scatterer: lumps, background: cracks, delta: 5, background_draws: 30, k: [1, 2], data_tol: 1e-3, strengths: [1], scenes: 2}
