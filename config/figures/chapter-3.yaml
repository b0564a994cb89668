figure-3.3:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-3.1]
  caption:
    en: >-
      Finite-difference solution of example 3.1: first-kind conditions, v = 2, α = 1.
    ru: >-
      Конечно-разностное решение примера 3.1: условия первого рода, v = 2, α = 1.

figure-3.4:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-3.1]
  caption:
    en: Noisy measurements in example 3.1, at x = 0.2 and 0.8, with σ = 0.03.
    ru: Зашумлённые измерения в примере 3.1 в точках x = 0.2 и 0.8 при σ = 0.03.

figure-3.5:
  <<: &boundary
    kind: lines
    x: t
    y:
      - {variable: boundary, colour: black}
      - {variable: boundary_estimate, style: marked, colour: 1}
  data: [run-3.1]
  select: {side: left}
  ylabel: &f {en: Left boundary f(t), ru: Левая граница f(t)}
  caption:
    en: >-
      Left boundary condition f(t) of example 3.1 and its estimate by algorithm 3.2, with σ = 0.03.
    ru: Левое граничное условие f(t) в примере 3.1 и его оценка алгоритмом 3.2 при σ = 0.03.

figure-3.6:
  <<: *boundary
  data: [run-3.1]
  select: {side: right}
  ylabel: &g {en: Right boundary g(t), ru: Правая граница g(t)}
  caption:
    en: >-
      Right boundary condition g(t) of example 3.1 and its estimate by algorithm 3.2, with σ = 0.03.
    ru: Правое граничное условие g(t) в примере 3.1 и его оценка алгоритмом 3.2 при σ = 0.03.

figure-3.7:
  <<: &estimate
    kind: surface
    x: x
    y: t
    z: estimate
    zlabel: {en: "Estimate ĉ(x, t)", ru: "Оценка ĉ(x, t)"}
  data: [run-3.1]
  caption:
    en: Solution of example 3.1 as estimated by algorithm 3.2, with σ = 0.03.
    ru: Оценка решения примера 3.1 алгоритмом 3.2 при σ = 0.03.

figure-3.8:
  <<: *solution
  data: [run-3.2]
  caption:
    en: >-
      Finite-difference solution of example 3.2: mixed conditions, v = 2, α = 1.
    ru: >-
      Конечно-разностное решение примера 3.2: смешанные условия, v = 2, α = 1.

figure-3.9:
  <<: *measurements
  data: [run-3.2]
  caption:
    en: Noisy measurements in example 3.2, at x = 0.2 and 1, with σ = 0.02.
    ru: Зашумлённые измерения в примере 3.2 в точках x = 0.2 и 1 при σ = 0.02.

figure-3.10:
  <<: *boundary
  data: [run-3.2]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 3.2 and its estimate by algorithm 3.2, with σ = 0.02.
    ru: Левое граничное условие f(t) в примере 3.2 и его оценка алгоритмом 3.2 при σ = 0.02.

figure-3.11:
  <<: *boundary
  data: [run-3.2]
  select: {side: right}
  ylabel: *g
  caption:
    en: >-
      Function g(t) in the third-kind condition of example 3.2 and its estimate by algorithm 3.2,
      with σ = 0.02.
    ru: Функция g(t) в условии третьего рода в примере 3.2 и её оценка алгоритмом 3.2 при σ = 0.02.

figure-3.12:
  <<: *estimate
  data: [run-3.2]
  caption:
    en: Solution of example 3.2 as estimated by algorithm 3.2, with σ = 0.02.
    ru: Оценка решения примера 3.2 алгоритмом 3.2 при σ = 0.02.

figure-3.13:
  <<: *solution
  data: [run-3.3]
  caption:
    en: >-
      Finite-difference solution of example 3.3: first-kind conditions, v = 2, α = 0.5.
    ru: >-
      Конечно-разностное решение примера 3.3: условия первого рода, v = 2, α = 0.5.

figure-3.14:
  <<: *measurements
  data: [run-3.3]
  caption:
    en: Noisy measurements in example 3.3, at x = 0.125, with σ² = 0.001.
    ru: Зашумлённые измерения в примере 3.3 в точке x = 0.125 при σ² = 0.001.

figure-3.15:
  <<: *boundary
  data: [run-3.3]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 3.3 and its estimate by algorithm 3.2, with σ² =
      0.001.
    ru: Левое граничное условие f(t) в примере 3.3 и его оценка алгоритмом 3.2 при σ² = 0.001.

figure-3.16:
  <<: *estimate
  data: [run-3.3]
  caption:
    en: Solution of example 3.3 as estimated by algorithm 3.2, with σ² = 0.001.
    ru: Оценка решения примера 3.3 алгоритмом 3.2 при σ² = 0.001.

figure-3.17:
  kind: lines
  x: t
  y: [boundary_variance]
  hue: side
  yscale: log
  data: [run-3.3]
  caption:
    en: Error variance of the estimate of f(t) in example 3.3, by algorithm 3.2 with σ² = 0.001.
    ru: >-
      Дисперсия ошибки оценивания f(t) в примере 3.3: алгоритм 3.2, σ² = 0.001.
