version: 1
description: It repeats every experiment of Borges and Biros (2018) at full size.
seed: 2018

defaults:
  n_sources: 30
  n_receivers: 120
  radius: 3
  data_solver: spectral
  data_tol: 1e-5
  inversion_solver: spectral
  inversion_tol: 1e-4
  spectral_scale: 0.03333333333333333 # 1/30
  search_draws: 10
  draws: 10
  min_batch: 10
  k: {start: 1, stop: 15, step: 0.5}

experiments:
  single_no_prior:
    k: &low_band {start: 1, stop: 9.5, step: 0.5}
    scatterer: bumps
    background: resonant
    delta: [10, 20, 40, 80]
    methods: [sisdnp, misdnp]
    n_samples: 100
    min_batch: 500
    batch: 500

  multiple_no_prior:
    layout: samples
    k: *low_band
    scatterer: bumps
    background: resonant
    methods: [mimdnp, simdnp]
    min_batch: 500
    batch: 500
    cases:
      - {delta: 0, methods: rla, draws: 1}
      - {delta: [10, 20], n_samples: [10, 50, 100, 500, 1000]}
      - {delta: [40, 80], n_samples: [10, 50, 100, 500, 1000, 2000, 4000]}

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
    draws: 30
    min_batch: 30

  anisotropic_priors:
    scatterer: submarine
    background: anisotropic
    methods: [sisdp, rla]
    alpha: 1
    beta: 1
    scatterer_tensor: [10, 1e-4]
    cases:
      # The two methods are closest here. Ten draws leave ±12% of their ratio, and forty about ±5%.
      - {delta: 2, draws: 40, min_batch: 40}
      - {delta: [4, 8, 16]}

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
    scatterer: bumps
    background: resonant
    delta: 20
    methods: [sisdp, rla]
    alpha: search

  multiple_with_prior:
    layout: pooling
    methods: [sisdp, mimdp, mimdnp]
    min_batch: 50
    n_samples: [10, 50, 100]
    draws: 100 # SISDP's are the inversions that MIMDP averages
    cases:
      - &plane {scatterer: plane, background: isotropic, delta: 10, alpha: search}
      - &submarine {scatterer: submarine, background: anisotropic, delta: 16, beta: 1, scatterer_tensor: [10, 1e-4]}
      # A run of coupled costs as much as two inversions of each of its data sets, so only N_s = 10 is repeated.
      - {<<: *plane, methods: coupled, groups: 1}
      - {<<: *submarine, methods: coupled, groups: 1}
      - {<<: *plane, methods: coupled, n_samples: 10, pool: 100, groups: 3}
      - {<<: *submarine, methods: coupled, n_samples: 10, pool: 100, groups: 5}

  matern_background:
    description: The paper's grid background can be read in a second, smoother way. This experiment is ours.
    layout: pooling
    k: *low_band
    scatterer: bumps
    background: matern
    delta: 80
    methods: [mimdnp, simdnp]
    n_samples: [10, 100]
    min_batch: 100
    batch: 100

fields: {k: 15}
verification: {hps_tol: 1e-5, exact_k: 10, levels: 9}
