figure-2.3:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-2.1]
  caption:
    en: Exact solution of example 2.1 for v = {{equation.v}} and α = {{equation.alpha}}.
    ru: Точное решение примера 2.1 при v = {{equation.v}} и α = {{equation.alpha}}.

figure-2.4:
  <<: &criterion
    kind: criterion
    xlabel: {en: Velocity v, ru: Скорость v}
    ylabel: {en: Diffusivity α, ru: Коэф. диффузии α}
  data: [surface-2.11]
  caption:
    en: >-
      Identification criterion of example 2.1 for the discrete model (2.11), with
      {{scheme.intervals}} intervals, averaged over noise draws with σ = {{sigma}}. Its excess over
      its least value is on a log scale.
    ru: >-
      Критерий идентификации в примере 2.1 для дискретной модели (2.11) с {{scheme.intervals}}
      интервалами, усреднённый по реализациям шума с σ = {{sigma}}. Превышение над наименьшим
      значением дано в логарифмическом масштабе.

figure-2.5:
  <<: *criterion
  data: [surface-2.12]
  caption:
    en: >-
      Identification criterion of example 2.1 for the discrete model (2.12), with
      {{scheme.intervals}} intervals, averaged over noise draws with σ = {{sigma}}. Its excess over
      its least value is on a log scale.
    ru: >-
      Критерий идентификации в примере 2.1 для дискретной модели (2.12) с {{scheme.intervals}}
      интервалами, усреднённый по реализациям шума с σ = {{sigma}}. Превышение над наименьшим
      значением дано в логарифмическом масштабе.

figure-2.8:
  <<: *solution
  data: [run-2.2-first, run-2.2-mixed]
  titles: &conditions
    - {en: First-kind conditions (2.30), ru: Условия первого рода (2.30)}
    - {en: Mixed conditions (2.31), ru: Смешанные условия (2.31)}
  caption:
    en: >-
      Finite-difference solutions of example 2.2 for v = {{equation.v}} and α = {{equation.alpha}},
      with (a) first-kind and (b) mixed conditions.
    ru: >-
      Конечно-разностные решения примера 2.2 при v = {{equation.v}} и α = {{equation.alpha}}: (a)
      условия первого рода, (b) смешанные условия.

figure-2.9:
  kind: lines
  x: t
  y: [{variable: measurement, style: marked}]
  hue: sensor
  data: [run-2.2-first, run-2.2-mixed]
  panels: data
  titles: *conditions
  caption:
    en: >-
      Noisy measurements in example 2.2 with R₀ = {{variance}}·I, under (a) first-kind and (b) mixed
      conditions.
    ru: >-
      Зашумлённые измерения в примере 2.2 при R₀ = {{variance}}·I: (a) условия первого рода, (b)
      смешанные условия.
