# A change to a track's data needs a new `version` of it. Methods, n_cases and the inversion's settings do not.
version: 1
description: It runs the built-in methods on six tasks that are open to any method.
seed: 2018

defaults:
  n_sources: 20
  n_receivers: 40
  radius: 3
  data_tol: 3e-4
  inversion_tol: 1e-3
  min_batch: 48
  batch: 48

tracks:
  clean:
    version: 1
    description: Strong, sharp objects lie in empty space, and are seen at three wavenumbers.
    n_cases: 96
    scatterer: strong_shapes
    data_range: 1.5
    delta: 0
    k: [2, 4, 6]
    noise: 0.02
    background_draws: 0
    methods: [born, rla, csi, tv, auto, trained]
    shifted: {scatterer: strong_emblems_or_ripples}

  single:
    version: 1
    description: One data set sees the object through a random background, of which draws are available.
    <<: &hidden
      n_cases: 96
      scatterer: shapes_or_lumps
      data_range: 0.6
      background: [resonant, matern, isotropic, anisotropic]
      strength: relative
      delta: 1
      k: [2, 4, 6, 8]
      noise: 0.01
      shifted: {scatterer: emblems_or_ripples, background: [blobs, layers]}
    guesses: 8
    min_batch: 96
    batch: 96
    methods: [born, rla, csi, tv, auto, sisdnp, misdnp, sisdp, learned, learned_tv, separate, trained, rla_known,
              &alone {method: separate, options: {without_draws: true}}]

  multiple:
    version: 1
    description: Ten data sets each see the object through another draw of an unknown background.
    <<: *hidden
    data_sets: 10
    background_draws: 0
    methods: [mimdnp, simdnp, learned, learned_tv, separate]
    min_batch: 120
    batch: 120

  strong:
    version: 1
    description: Strong shapes lie in a random medium that is ten wavelengths wide. The medium is scored too.
    n_cases: 32
    scatterer: embedded_shapes
    data_range: 2
    n_pixels: 192
    delta: 0
    k: {start: 2, stop: 20, step: 2}
    n_sources: 64
    n_receivers: 64
    radius: 314.159265358979  # 100 times the square's side
    noise: 0.03
    background_draws: 0
    methods: [born, rla, csi, tv, auto]
    min_batch: 8
    batch: 8
    shifted: {scatterer: embedded_emblems, methods: [born, rla, tv, auto]}

  clutter:
    version: 1
    description: One data set sees the object through pebbles, of which draws are available. A third of the cases have no object.
    <<: *hidden
    background: pebbles
    background_draws: 400
    empty_every: 3
    methods: [sisdnp, tv, learned, learned_tv, separate, trained, rla_known, *alone]
    shifted: {scatterer: emblems_or_ripples, background: cracks, n_cases: 48}
  tissue:
    version: 1
    description: A slice of a breast is fifty wavelengths wide, and there is no low frequency.
    n_cases: 32
    scatterer: breast
    data_range: 0.15
    n_pixels: 256
    delta: 0
    k: [60, 80, 100]
    n_sources: 64
    n_receivers: 256
    radius: 2.3
    noise: 0.02
    data_tol: 1e-3
    inversion_tol: 1e-2
    background_draws: 0
    methods: [born, rytov, tv, auto]
    min_batch: 8
    batch: 8
    shifted: {scatterer: dense_breast, n_cases: 32, methods: [tv, auto]}
