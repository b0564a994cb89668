figure-1.1:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-1.1-all]
  caption:
    en: >-
      Finite-difference solution of example 1.1: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 1.1: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-1.2:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-1.1-all]
  caption:
    en: Noisy measurements in example 1.1 (model 1), at x = {{positions}}, with σ = {{sigma}}.
    ru: >-
      Зашумлённые измерения в примере 1.1 (модель 1) в точках x = {{positions}} при σ = {{sigma}}.

figure-1.3:
  <<: *measurements
  data: [run-1.1-ends]
  caption:
    en: Noisy measurements in example 1.1 (model 2), at x = {{positions}}, with σ = {{sigma}}.
    ru: >-
      Зашумлённые измерения в примере 1.1 (модель 2) в точках x = {{positions}} при σ = {{sigma}}.

figure-1.4:
  <<: *measurements
  data: [run-1.1-first]
  caption:
    en: Noisy measurements in example 1.1 (model 3), at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 1.1 (модель 3) в точке x = {{positions}} при σ = {{sigma}}.

figure-1.5:
  <<: *solution
  data: [run-1.2]
  caption:
    en: >-
      Finite-difference solution of example 1.2: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 1.2: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-1.6:
  <<: *measurements
  data: [run-1.2]
  caption:
    en: Noisy measurements in example 1.2, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 1.2 в точке x = {{positions}} при σ = {{sigma}}.
