table-4.1:
  kind: text
  columns:
    - {en: Component, ru: Компонент}
    - {en: Purpose, ru: Назначение}
    - {en: In cdident (cd), ru: В cdident (cd)}
  rows:
    - - {en: Model, ru: Модель}
      - en: The problem itself
        ru: Описание исходной модели
      - cd.Problem, cd.load_problem
    - - {en: Discretisation, ru: Дискретизация}
      - en: The grid, the discrete model and its solution
        ru: Сетка, дискретная модель и её решение
      - cd.explicit_model, cd.boundary_inputs, cd.solve_explicit
    - - {en: Measurements, ru: Измерения}
      - en: Simulated noisy readings
        ru: Моделирование зашумлённых измерений
      - cd.simulate_record, cd.matlab_normals
    - - {en: Identification, ru: Идентификация}
      - en: Estimates of v and α, and of the boundary conditions
        ru: Оценивание v, α и граничных условий
      - cd.fit_many, cd.neg_log_likelihood, cd.estimate_inputs
    - - {en: Visualisation, ru: Визуализация}
      - en: Pictures and printed results
        ru: Графики и вывод результатов
      - cd.workflow.write_figure, cd.workflow.write_table
    - - {en: Service, ru: Сервис}
      - en: Helpers, such as those that follow an optimiser
        ru: Вспомогательные функции, например для наблюдения за оптимизатором
      - cd.fit_many(history=…), cd.read_dataset
    - - {en: Scripts, ru: Скрипты}
      - en: Running the numerical experiments
        ru: Проведение численных экспериментов
      - cd.workflow.run_stage
  caption:
    en: The components of the dissertation's software, and the functions of cdident that do their jobs.
    ru: Компоненты программного комплекса диссертации и функции cdident, выполняющие их задачи.

listing-4.3:
  kind: pivot
  data: [listing-4.3]
  select: {case: run}
  rows: [method, statistic]
  columns: [quantity]
  labels:
    method: {en: Matrix, ru: Матрица}
    statistic: ""
  caption:
    en: >-
      The matrices F, B, H and R of example 4.1, for v = {{equation.v}}, α = {{equation.alpha}},
      {{scheme.intervals}} intervals and σ = {{sigma}}.
    ru: >-
      Матрицы F, B, H и R примера 4.1 при v = {{equation.v}}, α = {{equation.alpha}},
      N = {{scheme.intervals}} и σ = {{sigma}}.
