figure-3.3:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-3.1]
  caption:
    en: >-
      Finite-difference solution of example 3.1: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 3.1: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-3.4:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-3.1]
  caption:
    en: Noisy measurements in example 3.1, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 3.1 в точках x = {{positions}} при σ = {{sigma}}.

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
      Left boundary condition f(t) of example 3.1 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Левое граничное условие f(t) в примере 3.1 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-3.6:
  <<: *boundary
  data: [run-3.1]
  select: {side: right}
  ylabel: &g {en: Right boundary g(t), ru: Правая граница g(t)}
  caption:
    en: >-
      Right boundary condition g(t) of example 3.1 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Правое граничное условие g(t) в примере 3.1 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-3.7:
  <<: &estimate
    kind: surface
    x: x
    y: t
    z: estimate
    zlabel: {en: "Estimate ĉ(x, t)", ru: "Оценка ĉ(x, t)"}
  data: [run-3.1]
  caption:
    en: Solution of example 3.1 as estimated by algorithm {{algorithm}}, with σ = {{sigma}}.
    ru: Оценка решения примера 3.1 алгоритмом {{algorithm}} при σ = {{sigma}}.

figure-3.8:
  <<: *solution
  data: [run-3.2]
  caption:
    en: >-
      Finite-difference solution of example 3.2: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 3.2: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-3.9:
  <<: *measurements
  data: [run-3.2]
  caption:
    en: Noisy measurements in example 3.2, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 3.2 в точках x = {{positions}} при σ = {{sigma}}.

figure-3.10:
  <<: *boundary
  data: [run-3.2]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 3.2 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Левое граничное условие f(t) в примере 3.2 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-3.11:
  <<: *boundary
  data: [run-3.2]
  select: {side: right}
  ylabel: {en: Function g(t), ru: Функция g(t)}
  caption:
    en: >-
      Function g(t) in the third-kind condition of example 3.2 and its estimate by algorithm
      {{algorithm}}, with σ = {{sigma}}.
    ru: >-
      Функция g(t) в условии третьего рода в примере 3.2 и её оценка алгоритмом {{algorithm}} при σ
      = {{sigma}}.

figure-3.12:
  <<: *estimate
  data: [run-3.2]
  caption:
    en: Solution of example 3.2 as estimated by algorithm {{algorithm}}, with σ = {{sigma}}.
    ru: Оценка решения примера 3.2 алгоритмом {{algorithm}} при σ = {{sigma}}.

figure-3.13:
  <<: *solution
  data: [run-3.3]
  caption:
    en: >-
      Finite-difference solution of example 3.3: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 3.3: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-3.14:
  <<: *measurements
  data: [run-3.3]
  caption:
    en: Noisy measurements in example 3.3, at x = {{positions}}, with σ² = {{variance}}.
    ru: Зашумлённые измерения в примере 3.3 в точке x = {{positions}} при σ² = {{variance}}.

figure-3.15:
  <<: *boundary
  data: [run-3.3]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 3.3 and its estimate by algorithm {{algorithm}}, with
      σ² = {{variance}}.
    ru: >-
      Левое граничное условие f(t) в примере 3.3 и его оценка алгоритмом {{algorithm}} при σ² =
      {{variance}}.

figure-3.16:
  <<: *estimate
  data: [run-3.3]
  caption:
    en: Solution of example 3.3 as estimated by algorithm {{algorithm}}, with σ² = {{variance}}.
    ru: Оценка решения примера 3.3 алгоритмом {{algorithm}} при σ² = {{variance}}.

figure-3.17:
  kind: lines
  x: t
  y: [boundary_variance]
  hue: side
  yscale: log
  data: [run-3.3]
  caption:
    en: >-
      Error variance of the estimate of f(t) in example 3.3, by algorithm {{algorithm}} with σ² =
      {{variance}}. The first fall comes from the prior covariance, which is our choice.
    ru: >-
      Дисперсия ошибки оценивания f(t) в примере 3.3: алгоритм {{algorithm}}, σ² = {{variance}}.
      Начальный спад вызван выбранной нами априорной ковариацией.
