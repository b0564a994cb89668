beyond-table-1:
  <<: &smoothing
    kind: pivot
    variables: [filter_rmse, smoother_rmse, rmse_gain, band_coverage]
    columns: [variable]
    select: {method: smoother}
    format: .4f
    formats: {rmse_gain: .2f, band_coverage: .1%}
    labels:
      data: {en: Example, ru: Пример}
      case: &noise {en: Noise, ru: Шум}
      side: {en: End, ru: Конец}
      left: f
      right: g
      beyond-3.1: "3.1"
      beyond-3.2: "3.2"
      beyond-3.3: "3.3"
  data: [beyond-3.1, beyond-3.2, beyond-3.3]
  rows: [data, case, side]
  caption:
    en: >-
      Errors of each unknown boundary by the Gillijns–De Moor filter and by the smoother, on the same
      data. The gain is their ratio. The last column is the share of points at which the smoother's
      95% band holds the truth.
    ru: >-
      Ошибки каждого неизвестного граничного условия для фильтра Гиллейнса — Де Мора и сглаживателя
      на одних и тех же данных. Выигрыш — их отношение. В последнем столбце — доля точек, в которых
      95%-я полоса сглаживателя содержит истинное значение.

beyond-table-2:
  <<: *smoothing
  data: [beyond-jump]
  rows: [case, side]
  caption:
    en: >-
      The filter and the smoother on example 3.3 when f has a jump. The smoother's roughness adapts,
      so that it follows the jump and still smooths the level stretches.
    ru: >-
      Фильтр и сглаживатель в примере 3.3 при скачке f. Параметр гладкости меняется вдоль записи,
      поэтому сглаживатель передаёт скачок и сглаживает постоянные участки.

beyond-table-3:
  kind: pivot
  data: [beyond-joint]
  variables: [true_coefficient, mean, rmse, predicted_error, mean_stderr, interval_coverage]
  rows: [case, quantity]
  columns: [variable]
  formats: {true_coefficient: g, interval_coverage: .1%}
  labels: {case: *noise}
  caption:
    en: >-
      v and α estimated together with both boundaries of example 3.1, from sensors at nodes
      {{sensors.nodes}}: the RMSE, the error that the design predicts, the mean standard error that
      the fits report, and the share of 95% intervals that cover the truth.
    ru: >-
      Совместное оценивание v, α и обоих граничных условий в примере 3.1 по датчикам в узлах
      {{sensors.nodes}}: RMSE, ошибка по расчёту плана, средняя заявленная стандартная ошибка и доля
      95%-х интервалов, покрывающих истинное значение.

beyond-table-4:
  <<: &pairs
    kind: pivot
    variables: [predicted_error, rmse, predicted_ratio]
    rows: [layout]
    columns: [quantity, variable]
    formats: {predicted_ratio: .2f}
    labels: {layout: {en: Nodes, ru: Узлы}}
  data: [beyond-pairs-first]
  caption:
    en: >-
      Every pair of sensors in example 2.2 with first-kind conditions, best first by Fisher
      information: the predicted error, the Monte Carlo RMSE and their ratio. The star marks the
      dissertation's pair.
    ru: >-
      Все пары датчиков в примере 2.2 с условиями первого рода по убыванию информации Фишера: прогноз
      ошибки, RMSE по методу Монте-Карло и их отношение. Звёздочкой отмечена пара из диссертации.

beyond-table-5:
  <<: *pairs
  data: [beyond-pairs-mixed]
  caption:
    en: >-
      Every pair of sensors in example 2.2 with mixed conditions, best first by Fisher information:
      the predicted error, the Monte Carlo RMSE and their ratio. The star marks the dissertation's
      pair.
    ru: >-
      Все пары датчиков в примере 2.2 со смешанными условиями по убыванию информации Фишера: прогноз
      ошибки, RMSE по методу Монте-Карло и их отношение. Звёздочкой отмечена пара из диссертации.

beyond-table-6:
  kind: pivot
  data: [beyond-tide, beyond-layers]
  variables: [v_rmse, band_coverage, advice]
  rows: [data, method]
  columns: [variable]
  format: .4f
  formats: {band_coverage: .0%}
  labels: {data: {en: Record, ru: Запись}}
  caption:
    en: >-
      Coefficients that change, which the dissertation leaves to later work: the error of v in m/day
      on one simulated record of each kind, the share of times at which its 95% band holds the
      truth, and the flag that the fit's warning names.
    ru: >-
      Переменные коэффициенты, оставленные в диссертации для дальнейшей работы: ошибка v в м/сут по
      одной модельной записи каждого вида, доля моментов, когда 95%-я полоса содержит истинное
      значение, и флаг, который называет предупреждение.
