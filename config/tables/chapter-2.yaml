table-2.1:
  kind: settings
  data: [table-2.2]
  caption:
    en: >-
      Settings of simulated annealing (SA) and the genetic algorithm (GA). A budget of evaluations
      replaces the printed time limit of 5 s, which cannot be reproduced. This one is inferred from
      the last printed row of table 2.2; table 2.3 has its own.
    ru: >-
      Настройки метода имитации отжига (SA) и генетического алгоритма (GA). Вместо
      невоспроизводимого ограничения по времени (5 с) задано число вычислений критерия. Оно
      подобрано по последней напечатанной строке таблицы 2.2; для таблицы 2.3 оно своё.
  note:
    en: >-
      The dissertation does not give the cooling factor or the final temperature, so these are ours.
      The first population is drawn from the bounds of the search, as it is there.
    ru: >-
      Коэффициент охлаждения и конечная температура в диссертации не указаны и выбраны нами. Начальная
      популяция, как и там, выбирается из области поиска.

table-2.2:
  <<: &noise
    kind: pivot
    rows: [case, method]
    columns: [statistic, quantity]
    labels: {case: {en: Noise, ru: Шум}}
  data: [table-2.2]
  caption:
    en: >-
      Means and errors of the estimates in example 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      for model (2.11), by simulated annealing (SA) and the genetic algorithm (GA). Their budget of
      evaluations is inferred from the last printed row.
    ru: >-
      Средние значения и ошибки оценок в примере 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      для модели (2.11): имитация отжига (SA) и генетический алгоритм (GA). Число вычислений
      критерия подобрано по последней напечатанной строке.

table-2.3:
  <<: *noise
  data: [table-2.3]
  caption:
    en: >-
      Means and errors of the estimates in example 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      for model (2.12), by simulated annealing (SA) and the genetic algorithm (GA). Their budget of
      evaluations is inferred from the last printed row.
    ru: >-
      Средние значения и ошибки оценок в примере 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      для модели (2.12): имитация отжига (SA) и генетический алгоритм (GA). Число вычислений
      критерия подобрано по последней напечатанной строке.

table-2.4:
  <<: *noise
  data: [table-2.4]
  rows: [case]
  select: {method: gradient}
  caption:
    en: >-
      Means and errors of the estimates in example 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      for model (2.11), by local minimisation with the analytic gradient.
    ru: >-
      Средние значения и ошибки оценок в примере 2.1 (v = {{equation.v}}, α = {{equation.alpha}})
      для модели (2.11): локальная минимизация с аналитическим градиентом.

table-2.5:
  <<: &r0
    kind: pivot
    rows: [method]
    columns: [statistic, quantity]
    select: {case: R0, method: [CKF, SVD]}
    formats: {rmse: .2e}
  data: [table-2.5]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.30) and R₀ = {{variance}}·I, by the conventional (CKF) and the SVD filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.30), R₀ = {{variance}}·I; стандартный фильтр (CKF) и SVD-фильтр.

table-2.6:
  <<: *r0
  data: [table-2.6]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.31) and R₀ = {{variance}}·I, by the conventional (CKF) and the SVD filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.31), R₀ = {{variance}}·I; стандартный фильтр (CKF) и SVD-фильтр.

table-2.7:
  <<: &filters
    kind: pivot
    rows: [case, method]
    columns: [statistic, quantity]
    select: {method: [CKF, SVD]}
    formats: {rmse: .2e, mape: "#.3g"}
    labels: {case: {en: Variance, ru: Дисперсия}}
  data: [table-2.7]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.30) and R₁ = diag(δ, δ), by the conventional (CKF) and the SVD filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.30), R₁ = diag(δ, δ); стандартный фильтр (CKF) и SVD-фильтр.

table-2.8:
  <<: *filters
  data: [table-2.8]
  note:
    en: >-
      The printed table does not follow from R₂. It is consistent with noise of σ =
      {{table-2.8-explained:sigma}} on both sensors; see table 2.8 (explained).
    ru: >-
      Напечатанная таблица не следует из R₂. Она согласуется с шумом σ =
      {{table-2.8-explained:sigma}} на обоих датчиках; см. таблицу 2.8 (объяснение).
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.30) and R₂ = diag(δ, {{variance.1}}), by the conventional (CKF) and the SVD
      filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.30), R₂ = diag(δ, {{variance.1}}); стандартный фильтр (CKF) и SVD-фильтр.

table-2.8-explained:
  <<: *filters
  data: [table-2.8-explained]
  caption:
    en: >-
      As table 2.8, but the noise has σ = {{sigma}} on both sensors while the filter is still given
      R₂. The printed table is consistent with this setting.
    ru: >-
      То же, что в таблице 2.8, но шум обоих датчиков имеет σ = {{sigma}}, а фильтру по-прежнему
      задана R₂. Напечатанная таблица согласуется с этой постановкой.

table-2.9:
  <<: *filters
  data: [table-2.9]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.30) and R₃ = diag({{variance.0}}, δ), by the conventional (CKF) and the SVD
      filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.30), R₃ = diag({{variance.0}}, δ); стандартный фильтр (CKF) и SVD-фильтр.

table-2.10:
  <<: *filters
  data: [table-2.10]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.31) and R₁ = diag(δ, δ), by the conventional (CKF) and the SVD filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.31), R₁ = diag(δ, δ); стандартный фильтр (CKF) и SVD-фильтр.

table-2.11:
  <<: *filters
  data: [table-2.11]
  note:
    en: >-
      The printed table does not follow from R₂. It is consistent with noise of σ =
      {{table-2.11-explained:sigma}} on both sensors; see table 2.11 (explained).
    ru: >-
      Напечатанная таблица не следует из R₂. Она согласуется с шумом σ =
      {{table-2.11-explained:sigma}} на обоих датчиках; см. таблицу 2.11 (объяснение).
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.31) and R₂ = diag(δ, {{variance.1}}), by the conventional (CKF) and the SVD
      filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.31), R₂ = diag(δ, {{variance.1}}); стандартный фильтр (CKF) и SVD-фильтр.

table-2.11-explained:
  <<: *filters
  data: [table-2.11-explained]
  caption:
    en: >-
      As table 2.11, but the noise has σ = {{sigma}} on both sensors while the filter is still given
      R₂. The printed table is consistent with this setting.
    ru: >-
      То же, что в таблице 2.11, но шум обоих датчиков имеет σ = {{sigma}}, а фильтру по-прежнему
      задана R₂. Напечатанная таблица согласуется с этой постановкой.

table-2.12:
  <<: *filters
  data: [table-2.12]
  caption:
    en: >-
      Means and errors of the estimates in example 2.2 (v = {{equation.v}}, α = {{equation.alpha}})
      with {{ends}} (2.31) and R₃ = diag({{variance.0}}, δ), by the conventional (CKF) and the SVD
      filter.
    ru: >-
      Средние значения и ошибки оценок в примере 2.2 (v = {{equation.v}}, α = {{equation.alpha}}):
      {{ends}} (2.31), R₃ = diag({{variance.0}}, δ); стандартный фильтр (CKF) и SVD-фильтр.
