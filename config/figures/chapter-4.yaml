figure-4.1:
  kind: components
  data: [components]
  caption:
    en: >-
      Structure of cdident, derived from its code. An arrow leads from a package to one that it
      imports; imports that follow from others are left out.
    ru: >-
      Структура программного комплекса cdident, построенная по его коду. Стрелка ведёт от пакета к
      тому, который он использует; связи, следующие из других, опущены.

figure-4.2:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-4.1]
  caption:
    en: >-
      Finite-difference solution of example 4.1: mixed conditions, v = 2, α = 1.
    ru: >-
      Конечно-разностное решение примера 4.1: смешанные условия, v = 2, α = 1.

figure-4.3:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-4.1]
  caption:
    en: Noisy measurements in example 4.1, at x = 0.2 and 1, with σ = 0.02.
    ru: Зашумлённые измерения в примере 4.1 в точках x = 0.2 и 1 при σ = 0.02.

figure-4.5:
  <<: &estimate
    kind: surface
    x: x
    y: t
    z: estimate
    zlabel: {en: "Estimate ĉ(x, t)", ru: "Оценка ĉ(x, t)"}
  data: [run-4.1]
  caption:
    en: Solution of example 4.1 as estimated by algorithm 3.2, with σ = 0.02.
    ru: Оценка решения примера 4.1 алгоритмом 3.2 при σ = 0.02.

figure-4.6:
  <<: &boundary
    kind: lines
    x: t
    y:
      - {variable: boundary, colour: black}
      - {variable: boundary_estimate, style: marked, colour: 1}
  data: [run-4.1]
  select: {side: left}
  ylabel: &f {en: Left boundary f(t), ru: Левая граница f(t)}
  caption:
    en: >-
      Left boundary condition f(t) of example 4.1 and its estimate by algorithm 3.2, with σ = 0.02.
    ru: Левое граничное условие f(t) в примере 4.1 и его оценка алгоритмом 3.2 при σ = 0.02.

figure-4.7:
  <<: *boundary
  data: [run-4.1]
  select: {side: right}
  ylabel: &g {en: Right boundary g(t), ru: Правая граница g(t)}
  caption:
    en: >-
      Function g(t) in the third-kind condition of example 4.1 and its estimate by algorithm 3.2,
      with σ = 0.02.
    ru: Функция g(t) в условии третьего рода в примере 4.1 и её оценка алгоритмом 3.2 при σ = 0.02.

figure-4.8:
  <<: &input-variance
    kind: lines
    x: t
    y: [boundary_variance]
    hue: side
    yscale: log
  data: [run-4.1]
  caption:
    en: >-
      Error variances of the boundary estimates (the diagonal of D) in example 4.1, by algorithm 3.2
      with σ = 0.02.
    ru: >-
      Дисперсии ошибок оценивания граничных условий (диагональ D) в примере 4.1: алгоритм 3.2, σ =
      0.02.

figure-4.10:
  kind: lines
  data: [run-4.2-demo]
  x: x
  y: [{variable: solution, style: marked, label: ""}]
  select: {t: 0}
  ylabel: {en: Initial condition φ(x), ru: Начальное условие φ(x)}
  caption:
    en: Initial condition φ(x) = 0 of example 4.2 at the nodes of the grid.
    ru: Начальное условие φ(x) = 0 примера 4.2 в узлах сетки.

figure-4.11:
  kind: lines
  data: [run-4.2-demo]
  x: t
  y: &known [{variable: boundary, label: ""}]
  select: {side: left}
  ylabel: *f
  caption:
    en: Left boundary condition f(t) = |sin 3πt| of example 4.2.
    ru: Левое граничное условие f(t) = |sin 3πt| примера 4.2.

figure-4.12:
  kind: lines
  data: [run-4.2-demo]
  x: t
  y: *known
  select: {side: right}
  ylabel: *g
  caption:
    en: Right boundary condition g(t) = t/2 of example 4.2.
    ru: Правое граничное условие g(t) = t/2 примера 4.2.

figure-4.13:
  <<: *solution
  data: [run-4.2-demo]
  caption:
    en: >-
      Finite-difference solution of example 4.2: first-kind conditions, v = 2, α = 1.
    ru: >-
      Конечно-разностное решение примера 4.2: условия первого рода, v = 2, α = 1.

figure-4.14:
  <<: *measurements
  data: [run-4.2-demo]
  caption:
    en: Noisy measurements in example 4.2, at x = 0.2 and 0.8, with σ = 0.02.
    ru: Зашумлённые измерения в примере 4.2 в точках x = 0.2 и 0.8 при σ = 0.02.

figure-4.15:
  <<: *solution
  data: [run-4.2]
  caption:
    en: >-
      Finite-difference solution of example 4.2: the one whose boundaries are then identified.
    ru: >-
      Конечно-разностное решение примера 4.2: для него затем идентифицируются граничные условия.

figure-4.16:
  <<: *measurements
  data: [run-4.2]
  caption:
    en: Noisy measurements in example 4.2, at x = 0.2 and 0.8, with σ = 0.01.
    ru: Зашумлённые измерения в примере 4.2 в точках x = 0.2 и 0.8 при σ = 0.01.

figure-4.17:
  <<: *boundary
  data: [run-4.2]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 4.2 and its estimate by algorithm 3.1, with σ = 0.01.
    ru: Левое граничное условие f(t) в примере 4.2 и его оценка алгоритмом 3.1 при σ = 0.01.

figure-4.18:
  <<: *boundary
  data: [run-4.2]
  select: {side: right}
  ylabel: *g
  caption:
    en: >-
      Right boundary condition g(t) of example 4.2 and its estimate by algorithm 3.1, with σ = 0.01.
    ru: Правое граничное условие g(t) в примере 4.2 и его оценка алгоритмом 3.1 при σ = 0.01.

figure-4.19:
  <<: *estimate
  data: [run-4.2]
  caption:
    en: Solution of example 4.2 as estimated by algorithm 3.1, with σ = 0.01.
    ru: Оценка решения примера 4.2 алгоритмом 3.1 при σ = 0.01.

figure-4.20:
  <<: &state-variance
    kind: lines
    x: t
    y: [state_variance]
    hue: state
    yscale: log
  data: [run-4.2]
  caption:
    en: >-
      Error variances of the state estimate (the diagonal of P) in example 4.2, by algorithm 3.1
      with σ = 0.01. At both sensors the variance equals that of the noise, so two curves coincide.
    ru: >-
      Дисперсии ошибок оценивания состояния (диагональ P) в примере 4.2: алгоритм 3.1, σ = 0.01. В
      узлах с датчиками дисперсия равна дисперсии шума, поэтому две кривые совпадают.

figure-4.21:
  <<: *input-variance
  data: [run-4.2]
  caption:
    en: >-
      Error variances of the boundary estimates (the diagonal of D) in example 4.2, by algorithm 3.1
      with σ = 0.01.
    ru: >-
      Дисперсии ошибок оценивания граничных условий (диагональ D) в примере 4.2: алгоритм 3.1, σ =
      0.01.

figure-4.22:
  kind: criterion
  data: [surface-4.2]
  xlabel: {en: Velocity v, ru: Скорость v}
  ylabel: {en: Diffusivity α, ru: Диффузия α}
  caption:
    en: >-
      Identification criterion of example 4.2 from the conventional Kalman filter, with σ² = 0.0002.
      Its excess over its least value is on a log scale.
    ru: >-
      Критерий идентификации в примере 4.2 на основе стандартного фильтра Калмана при σ² = 0.0002.
      Превышение над наименьшим значением дано в логарифмическом масштабе.

figure-4.23:
  <<: *solution
  data: [run-4.3]
  caption:
    en: >-
      Finite-difference solution of example 4.3: first-kind conditions, v = 1, α = 1.
    ru: >-
      Конечно-разностное решение примера 4.3: условия первого рода, v = 1, α = 1.

figure-4.24:
  <<: *measurements
  data: [run-4.3]
  caption:
    en: Noisy measurements in example 4.3, at x = 0.2, with σ = 0.01.
    ru: Зашумлённые измерения в примере 4.3 в точке x = 0.2 при σ = 0.01.

figure-4.25:
  <<: *boundary
  data: [run-4.3]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 4.3 and its estimate by algorithm 3.3, with σ = 0.01.
    ru: Левое граничное условие f(t) в примере 4.3 и его оценка алгоритмом 3.3 при σ = 0.01.

figure-4.26:
  kind: lines
  data: [run-4.3]
  x: t
  y: *known
  select: {side: right}
  ylabel: *g
  caption:
    en: Right boundary condition g(t) = 0 of example 4.3, which is known and so not estimated.
    ru: >-
      Правое граничное условие g(t) = 0 примера 4.3: оно известно и не оценивается.

figure-4.27:
  <<: *estimate
  data: [run-4.3]
  caption:
    en: Solution of example 4.3 as estimated by algorithm 3.3, with σ = 0.01.
    ru: Оценка решения примера 4.3 алгоритмом 3.3 при σ = 0.01.

figure-4.28:
  <<: *state-variance
  data: [run-4.3]
  caption:
    en: >-
      Error variances of the state estimate (the diagonal of P) in example 4.3, by algorithm 3.3
      with σ = 0.01.
    ru: >-
      Дисперсии ошибок оценивания состояния (диагональ P) в примере 4.3: алгоритм 3.3, σ = 0.01.

figure-4.29:
  <<: *input-variance
  data: [run-4.3]
  caption:
    en: Error variance of the estimate of f(t) in example 4.3, by algorithm 3.3 with σ = 0.01.
    ru: >-
      Дисперсия ошибки оценивания f(t) в примере 4.3: алгоритм 3.3, σ = 0.01.
