figure-4.1:
  kind: tree
  root: {en: Software package, ru: Программный комплекс}
  parts:
    - name: {en: Model, ru: Модель}
      note: cd.Problem, cd.load_problem
    - name: {en: Discretisation, ru: Дискретизация}
      note: cd.explicit_model, cd.boundary_inputs, cd.solve_explicit
    - name: {en: Measurements, ru: Измерения}
      note: cd.simulate_record, cd.matlab_normals
    - name: {en: Identification, ru: Идентификация}
      note: cd.fit_many, cd.neg_log_likelihood, cd.estimate_inputs
    - name: {en: Visualisation, ru: Визуализация}
      note: cd.workflow.write_figure, cd.workflow.write_table
    - name: {en: Service, ru: Сервис}
      note: cd.fit_many(history=…), cd.read_dataset
    - name: {en: Scripts, ru: Скрипты}
      note: cd.workflow.run_stage
  caption:
    en: >-
      The seven components of the dissertation's software, each with the functions of cdident (cd)
      that do its job.
    ru: >-
      Семь компонентов программного комплекса диссертации и функции cdident (cd), выполняющие их
      задачи.

figure-4.2:
  <<: &solution
    kind: surface
    x: x
    y: t
    z: solution
  data: [run-4.1]
  caption:
    en: >-
      Finite-difference solution of example 4.1: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 4.1: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-4.3:
  <<: &measurements
    kind: lines
    x: t
    y: [{variable: measurement, style: marked}]
    hue: sensor
  data: [run-4.1]
  caption:
    en: Noisy measurements in example 4.1, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 4.1 в точках x = {{positions}} при σ = {{sigma}}.

figure-4.5:
  <<: &estimate
    kind: surface
    x: x
    y: t
    z: estimate
    zlabel: {en: "Estimate ĉ(x, t)", ru: "Оценка ĉ(x, t)"}
  data: [run-4.1]
  caption:
    en: Solution of example 4.1 as estimated by algorithm {{algorithm}}, with σ = {{sigma}}.
    ru: Оценка решения примера 4.1 алгоритмом {{algorithm}} при σ = {{sigma}}.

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
      Left boundary condition f(t) of example 4.1 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Левое граничное условие f(t) в примере 4.1 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-4.7:
  <<: *boundary
  data: [run-4.1]
  select: {side: right}
  ylabel: {en: Function g(t), ru: Функция g(t)}
  caption:
    en: >-
      Function g(t) in the third-kind condition of example 4.1 and its estimate by algorithm
      {{algorithm}}, with σ = {{sigma}}.
    ru: >-
      Функция g(t) в условии третьего рода в примере 4.1 и её оценка алгоритмом {{algorithm}} при σ
      = {{sigma}}.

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
      Error variances of the boundary estimates (the diagonal of D) in example 4.1, by algorithm
      {{algorithm}} with σ = {{sigma}}. The first fall comes from the prior covariance, which is our
      choice.
    ru: >-
      Дисперсии ошибок оценивания граничных условий (диагональ D) в примере 4.1: алгоритм
      {{algorithm}}, σ = {{sigma}}. Начальный спад вызван выбранной нами априорной ковариацией.

figure-4.10:
  kind: lines
  data: [run-4.2-demo]
  x: x
  y: [{variable: solution, style: marked, label: ""}]
  select: {t: 0}
  ylabel: {en: Initial condition φ(x), ru: Начальное условие φ(x)}
  caption:
    en: Initial condition φ(x) = {{initial}} of example 4.2 at the nodes of the grid.
    ru: Начальное условие φ(x) = {{initial}} примера 4.2 в узлах сетки.

figure-4.11:
  kind: lines
  data: [run-4.2-demo]
  x: t
  y: &known [{variable: boundary, label: ""}]
  select: {side: left}
  ylabel: *f
  caption:
    en: Left boundary condition f(t) = {{left.value}} of example 4.2.
    ru: Левое граничное условие f(t) = {{left.value}} примера 4.2.

figure-4.12:
  kind: lines
  data: [run-4.2-demo]
  x: t
  y: *known
  select: {side: right}
  ylabel: &g {en: Right boundary g(t), ru: Правая граница g(t)}
  caption:
    en: Right boundary condition g(t) = {{right.value}} of example 4.2.
    ru: Правое граничное условие g(t) = {{right.value}} примера 4.2.

figure-4.13:
  <<: *solution
  data: [run-4.2-demo]
  caption:
    en: >-
      Finite-difference solution of example 4.2: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 4.2: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-4.14:
  <<: *measurements
  data: [run-4.2-demo]
  caption:
    en: Noisy measurements in example 4.2, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 4.2 в точках x = {{positions}} при σ = {{sigma}}.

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
    en: Noisy measurements in example 4.2, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 4.2 в точках x = {{positions}} при σ = {{sigma}}.

figure-4.17:
  <<: *boundary
  data: [run-4.2]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 4.2 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Левое граничное условие f(t) в примере 4.2 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-4.18:
  <<: *boundary
  data: [run-4.2]
  select: {side: right}
  ylabel: *g
  caption:
    en: >-
      Right boundary condition g(t) of example 4.2 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Правое граничное условие g(t) в примере 4.2 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-4.19:
  <<: *estimate
  data: [run-4.2]
  caption:
    en: Solution of example 4.2 as estimated by algorithm {{algorithm}}, with σ = {{sigma}}.
    ru: Оценка решения примера 4.2 алгоритмом {{algorithm}} при σ = {{sigma}}.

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
      Error variances of the state estimate (the diagonal of P) in example 4.2, by algorithm
      {{algorithm}} with σ = {{sigma}}. At both sensors the variance equals that of the noise, so
      two curves coincide. The first fall comes from the prior covariance, which is our choice.
    ru: >-
      Дисперсии ошибок оценивания состояния (диагональ P) в примере 4.2: алгоритм {{algorithm}}, σ =
      {{sigma}}. В узлах с датчиками дисперсия равна дисперсии шума, поэтому две кривые совпадают.
      Начальный спад вызван выбранной нами априорной ковариацией.

figure-4.21:
  <<: *input-variance
  data: [run-4.2]
  caption:
    en: >-
      Error variances of the boundary estimates (the diagonal of D) in example 4.2, by algorithm
      {{algorithm}} with σ = {{sigma}}. The first fall comes from the prior covariance, which is our
      choice.
    ru: >-
      Дисперсии ошибок оценивания граничных условий (диагональ D) в примере 4.2: алгоритм
      {{algorithm}}, σ = {{sigma}}. Начальный спад вызван выбранной нами априорной ковариацией.

figure-4.22:
  kind: criterion
  data: [surface-4.2]
  xlabel: {en: Velocity v, ru: Скорость v}
  ylabel: {en: Diffusivity α, ru: Коэф. диффузии α}
  caption:
    en: >-
      Identification criterion of example 4.2 from the conventional Kalman filter, with σ² =
      {{variance}}. Its excess over its least value is on a log scale.
    ru: >-
      Критерий идентификации в примере 4.2 на основе стандартного фильтра Калмана при σ² =
      {{variance}}. Превышение над наименьшим значением дано в логарифмическом масштабе.

figure-4.23:
  <<: *solution
  data: [run-4.3]
  caption:
    en: >-
      Finite-difference solution of example 4.3: {{ends}}, v = {{equation.v}}, α =
      {{equation.alpha}}.
    ru: >-
      Конечно-разностное решение примера 4.3: {{ends}}, v = {{equation.v}}, α = {{equation.alpha}}.

figure-4.24:
  <<: *measurements
  data: [run-4.3]
  caption:
    en: Noisy measurements in example 4.3, at x = {{positions}}, with σ = {{sigma}}.
    ru: Зашумлённые измерения в примере 4.3 в точке x = {{positions}} при σ = {{sigma}}.

figure-4.25:
  <<: *boundary
  data: [run-4.3]
  select: {side: left}
  ylabel: *f
  caption:
    en: >-
      Left boundary condition f(t) of example 4.3 and its estimate by algorithm {{algorithm}}, with
      σ = {{sigma}}.
    ru: >-
      Левое граничное условие f(t) в примере 4.3 и его оценка алгоритмом {{algorithm}} при σ =
      {{sigma}}.

figure-4.26:
  kind: lines
  data: [run-4.3]
  x: t
  y: *known
  select: {side: right}
  ylabel: *g
  caption:
    en: >-
      Right boundary condition g(t) = {{right.value}} of example 4.3, which is known and so not
      estimated.
    ru: >-
      Правое граничное условие g(t) = {{right.value}} примера 4.3: оно известно и не оценивается.

figure-4.27:
  <<: *estimate
  data: [run-4.3]
  caption:
    en: Solution of example 4.3 as estimated by algorithm {{algorithm}}, with σ = {{sigma}}.
    ru: Оценка решения примера 4.3 алгоритмом {{algorithm}} при σ = {{sigma}}.

figure-4.28:
  <<: *state-variance
  data: [run-4.3]
  caption:
    en: >-
      Error variances of the state estimate (the diagonal of P) in example 4.3, by algorithm
      {{algorithm}} with σ = {{sigma}}. The first fall comes from the prior covariance, which is our
      choice.
    ru: >-
      Дисперсии ошибок оценивания состояния (диагональ P) в примере 4.3: алгоритм {{algorithm}}, σ =
      {{sigma}}. Начальный спад вызван выбранной нами априорной ковариацией.

figure-4.29:
  <<: *input-variance
  data: [run-4.3]
  caption:
    en: >-
      Error variance of the estimate of f(t) in example 4.3, by algorithm {{algorithm}} with σ =
      {{sigma}}. The first fall comes from the prior covariance, which is our choice.
    ru: >-
      Дисперсия ошибки оценивания f(t) в примере 4.3: алгоритм {{algorithm}}, σ = {{sigma}}.
      Начальный спад вызван выбранной нами априорной ковариацией.
