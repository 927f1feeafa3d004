version: 1
description: It goes beyond the paper, to methods that learn the background, error bars and imperfect data.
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
  min_batch: 100
  batch: 100

experiments:
  one_data_set:
    description: These are the paper's scenes. The learned methods know 2,000 draws of the background.
    layout: ranking
    methods: [learned_tv, learned, sisdp, sisdnp]
    n_samples: 1
    cases:
      - &bumps
        scatterer: bumps
        background: resonant
        delta: 20
        k: {start: 1, stop: 9.5, step: 0.5}
        alpha: search
        beta: 0
        scatterer_tensor: [1, 1]
      - &plane {<<: *bumps, scatterer: plane, background: isotropic, delta: 10, k: &band {start: 1, stop: 15, step: 0.5}}
      - &submarine {delta: 16, k: *band}

  number_of_draws:
    description: The method separate sees one scan, and knows 0, 10, 100 or 2,000 draws of the background.
    layout: ranking
    methods: separate
    n_samples: 1
    scatterer: shapes
    background: [matern, anisotropic, pebbles]
    strength: relative
    delta: 1
    k: [2, 4, 6, 8]
    n_sources: 20
    n_receivers: 40
    noise: 0.01
    data_tol: 3e-4
    inversion_tol: 1e-3
    cases: [{background_draws: 0}, {background_draws: 10}, {background_draws: 100}, {background_draws: 2000}]

  faint_object:
    description: The background is as strong as the object or twice as strong, and separate knows 200 draws of it.
    layout: visibility
    methods: separate
    n_samples: [1, 2, 4]
    draws: 20
    scatterer: lumps
    background: {correlation: [0.15, 0.4], angle: 30}
    strength: relative
    delta: [1, 2]
    background_draws: 200
    k: [2, 4, 6]
    up_to: [2, 4, 6]
    n_sources: 16
    n_receivers: 32
    noise: 0.01
    data_tol: 1e-3
    inversion_tol: 1e-3
    min_batch: 80

  ten_data_sets:
    description: The learned methods know nothing of the background, while MIMDP is given its priors.
    layout: ranking
    methods: [learned_tv, learned, mimdp, mimdnp]
    background_draws: 0
    pool: 30
    cases: [*plane, *submarine]

  misled:
    description: In the first scene the object is itself like the background. In the last two, the draws are of the wrong kind.
    layout: ranking
    methods: [learned_tv, learned, sisdnp]
    n_samples: 1
    cases:
      - {<<: *bumps, scatterer: lookalike, background: isotropic, delta: 5}
      - *bumps
      - {<<: *bumps, draws_from: matern}
      - {<<: *bumps, draws_from: anisotropic}

  weights_by_evidence:
    description: SISDP chooses its weights by marginal likelihood, or by the paper's search, which sees the true object.
    layout: ranking
    methods: sisdp
    cases:
      - {<<: *plane, scatterer: bumps, background: high_frequency, delta: 100}
      - {<<: *plane, scatterer: bumps, background: high_frequency, delta: 100, alpha: evidence}
      - *bumps
      - {<<: *bumps, alpha: evidence}
      - {alpha: 1, beta: 1}
      - {alpha: search, beta: search}
      - {alpha: evidence, beta: evidence}

  multiple_with_prior:
    description: This is a small version of the paper's experiment, with our coupled estimator and wavenumbers up to 9.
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

# Each object's contrast is multiplied by the strengths. At 1, it has on average the norm of the background.
detection:
  scatterer: lumps
  background: [matern, pebbles]
  strength: relative
  delta: 1
  background_draws: 400
  k: [2, 4, 6, 8]
  n_sources: 20
  n_receivers: 40
  noise: 0.01
  data_tol: 1e-3
  inversion_tol: 1e-3
  strengths: [0.125, 0.25, 0.5, 1]
  scenes: 40
