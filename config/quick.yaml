version: 1
description: It repeats every experiment of Borges and Biros (2018), with few samples and fewer wavenumbers.
seed: 2018
whole_cells: true  # most of its steps would take less time than a job takes to start

defaults:
  k: [1, 2, 3, 4.5, 6, 7.5, 9, 11, 13, 15]
  search_draws: 1
  draws: 3
  min_batch: 100
  batch: 100
  groups: 4

experiments:
  single_no_prior:
    k: &low_band {start: 1, stop: 9.5, step: 0.5}
    delta: [10, 80]
    methods: [sisdnp, misdnp]
    n_samples: 30

  multiple_no_prior:
    layout: samples
    k: *low_band
    methods: [mimdnp, simdnp]
    cases:
      - {delta: 0, methods: rla, draws: 1}
      - {delta: [10, 80], n_samples: [10, 100]}

  same_prior:
    layout: weights
    background: isotropic
    methods: [rla, sisdp]
    alpha: search
    alpha_factors: [1, 10, 50, 100]
    cases:
      - {scatterer: bumps, delta: 5}
      - {scatterer: plane, delta: 10}

  separated_priors:
    layout: draws
    scatterer: [bumps, plane]
    background: high_frequency
    delta: [10, 100]
    methods: [rla_known, sisdp, rla]
    alpha: search

  anisotropic_priors:
    scatterer: submarine
    background: anisotropic
    delta: [2, 16]
    methods: [sisdp, rla]
    beta: 1
    scatterer_tensor: [10, 1e-4]

  anisotropic_relative:
    description: >-
      The authors' later code reads δ as the size of the background over that of the object, and gives the submarine
      a height of +0.25. We repeat the experiment that way at δ = 2, since a larger δ would not be physical.
    scatterer: raised_submarine
    background: anisotropic
    strength: relative
    delta: 2
    methods: [sisdp, rla]
    beta: 1
    scatterer_tensor: [10, 1e-4]

  grid_with_prior:
    description: The paper remarks that SISDP fails on its grid background, and shows no figure of that.
    k: *low_band
    delta: 20
    methods: [sisdp, rla]
    alpha: search

  multiple_with_prior:
    layout: pooling
    methods: [sisdp, mimdp, mimdnp, coupled]
    n_samples: 6
    draws: 6
    cases:
      - {scatterer: plane, background: isotropic, delta: 10, alpha: search}
      - {scatterer: submarine, background: anisotropic, delta: 16, beta: 1, scatterer_tensor: [10, 1e-4]}

  matern_background:
    description: The paper's grid background can be read in a second, smoother way. This experiment is ours.
    layout: pooling
    k: *low_band
    background: matern
    delta: 80
    methods: [mimdnp, simdnp]
    n_samples: 20

fields: {k: 15}
verification: {hps_tol: 1e-3, exact_k: 10, levels: 7}
