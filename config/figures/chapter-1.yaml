figure-1.1:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-1.1-all]
  caption:
    en: >-
      Finite-difference solution of example 1.1: first-kind conditions, v = 2, α = 1.
    ru: >-
      Конечно-разностное решение примера 1.1: условия первого рода, v = 2, α = 1.

figure-1.2:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-1.1-all]
  caption:
    en: Noisy measurements in example 1.1 (model 1), at x = 0.2, 0.4, 0.6 and 0.8, with σ = 0.05.
    ru: >-
      Зашумлённые измерения в примере 1.1 (модель 1) в точках x = 0.2, 0.4, 0.6 и 0.8 при σ = 0.05.

figure-1.3:
  <<: *measurements
  data: [run-1.1-ends]
  caption:
    en: Noisy measurements in example 1.1 (model 2), at x = 0.2 and 0.8, with σ = 0.05.
    ru: Зашумлённые измерения в примере 1.1 (модель 2) в точках x = 0.2 и 0.8 при σ = 0.05.

figure-1.4:
  <<: *measurements
  data: [run-1.1-first]
  caption:
    en: Noisy measurements in example 1.1 (model 3), at x = 0.2, with σ = 0.05.
    ru: Зашумлённые измерения в примере 1.1 (модель 3) в точке x = 0.2 при σ = 0.05.

figure-1.5:
  <<: *solution
  data: [run-1.2]
  caption:
    en: >-
      Finite-difference solution of example 1.2: mixed conditions, v = 1, α = 1.
    ru: >-
      Конечно-разностное решение примера 1.2: смешанные условия, v = 1, α = 1.

figure-1.6:
  <<: *measurements
  data: [run-1.2]
  caption:
    en: Noisy measurements in example 1.2, at x = 1, with σ = 0.05.
    ru: Зашумлённые измерения в примере 1.2 в точке x = 1 при σ = 0.05.
