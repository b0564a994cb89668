finding-figure-1:
  <<: &rmse
    kind: lines
    data: [findings]
    x: case
    panels: table
    xscale: log
    yscale: log
    xlabel: δ
    ylabel: {en: RMSE of v, ru: RMSE для v}
  y:
    - &bound {variable: cramer_rao, colour: black, label: {en: Cramér–Rao bound, ru: Граница Крамера — Рао}}
    - {variable: printed, style: marked, colour: 1, select: {method: CKF}, label: {en: "CKF, printed", ru: "CKF, напечатано"}}
    - {variable: regenerated, style: dashed, colour: 1, select: {method: CKF}, label: {en: "CKF, regenerated", ru: "CKF, получено"}}
    - &svd {variable: printed, style: marked, colour: 0, select: {method: SVD}, label: {en: "SVD, printed", ru: "SVD, напечатано"}}
    - {variable: regenerated, style: dashed, colour: 0, select: {method: SVD}, label: {en: "SVD, regenerated", ru: "SVD, получено"}}
    - {variable: regenerated, style: points, colour: 2, select: {method: CKF-converged}, label: {en: "CKF, better optimiser", ru: "CKF, лучший оптимизатор"}}
  select: {table: [table-2.7, table-2.10]}
  titles: [{en: Table 2.7, ru: Таблица 2.7}, {en: Table 2.10, ru: Таблица 2.10}]
  caption:
    en: >-
      The error of v against the noise variance δ of both sensors. With forward differences, as
      printed, the conventional filter (CKF) breaks down and the SVD filter levels off. A point is
      missing where no fit gave an answer. With a better optimiser the CKF follows the bound,
      though at δ = 10⁻¹⁶ many or all of its fits fail.
    ru: >-
      Ошибка v в зависимости от дисперсии шума δ обоих датчиков. С правыми разностями, как и
      напечатано, стандартный фильтр (CKF) срывается, а ошибка SVD-фильтра перестаёт убывать. Точка
      отсутствует, если ни один запуск не дал оценки. С лучшим оптимизатором CKF следует границе,
      хотя при δ = 10⁻¹⁶ многие или все его запуски завершаются отказом.

finding-figure-2:
  <<: *rmse
  y:
    - *bound
    - *svd
    - {variable: regenerated, style: points, colour: 2, select: {method: SVD}, label: {en: Stated R₂, ru: Указанная R₂}}
    - {variable: explained, style: points, colour: 1, select: {method: SVD}, label: {en: Equal noise, ru: Одинаковый шум}}
  select: {table: [table-2.8, table-2.11]}
  titles: [{en: Table 2.8, ru: Таблица 2.8}, {en: Table 2.11, ru: Таблица 2.11}]
  caption:
    en: >-
      The error of v by the SVD filter when it is told R₂: printed, with the stated noise, and with
      noise of standard deviation {{table-2.8-explained:sigma}} on both sensors.
    ru: >-
      Ошибка v для SVD-фильтра, которому задана R₂: напечатанная, при указанном шуме и при шуме со
      стандартным отклонением {{table-2.8-explained:sigma}} на обоих датчиках.

finding-figure-3:
  kind: lines
  data: [precision]
  x: case
  y: [{variable: relative_error, style: marked}]
  hue: method
  panels: point
  select: {precision: float64}
  titles:
    - {en: "True values (2, 1)", ru: "Истинные значения (2, 1)"}
    - {en: "Unstable start (2.5, 2.5)", ru: "Неустойчивый старт (2.5, 2.5)"}
  xscale: log
  yscale: log
  xlabel: δ
  ylabel: {en: Relative error of J, ru: Относительная ошибка J}
  caption:
    en: >-
      Each filter's criterion against 60-digit arithmetic, in example 2.2 with R = δ I. A point is
      missing where the filter broke down or its result was exact.
    ru: >-
      Критерий каждого фильтра в сравнении с 60-значной арифметикой в примере 2.2 при R = δ I. Точка
      отсутствует, если фильтр отказал или результат оказался точным.

finding-figure-4:
  kind: lines
  data: [findings]
  x: case
  y: [{variable: share, style: marked}]
  hue: state
  panels: ensemble
  select:
    state: [sound, wrecked, undefined]
    ensemble: [table-2.7, table-2.10, table-2.8, table-2.11, table-2.9, table-2.12]
  titles:
    - {en: Table 2.7, ru: Таблица 2.7}
    - {en: Table 2.10, ru: Таблица 2.10}
    - {en: Table 2.8 (explained), ru: Таблица 2.8 (объяснение)}
    - {en: Table 2.11 (explained), ru: Таблица 2.11 (объяснение)}
    - {en: Table 2.9, ru: Таблица 2.9}
    - {en: Table 2.12, ru: Таблица 2.12}
  xscale: log
  xlabel: δ
  ylabel: {en: Share of the fits, ru: Доля оценок}
  reference: {x: printed_onset, label: {en: Printed onset, ru: Напечатанный порог}}
  caption:
    en: >-
      What round-off does to the conventional filter with forward differences, when each of
      {{table-2.7:replicates}} replicates draws it afresh. A wrecked fit ends over 10 standard
      errors from the optimum of its data, and an undefined one cannot start. Left: first-kind
      conditions; right: mixed ones.
    ru: >-
      Действие округления на стандартный фильтр с правыми разностями, когда у каждого из
      {{table-2.7:replicates}} повторов оно своё. Сорванная оценка отстоит от оптимума своих данных
      более чем на 10 стандартных ошибок; оценки нет, если поиск не может начаться. Слева условия
      первого рода, справа смешанные.

finding-figure-5:
  kind: lines
  data: [findings]
  x: budget
  y:
    - {variable: budget_rmse, style: marked, band: {stderr: budget_stderr, label: ""}}
    - {variable: budget_printed, style: dotted, label: {en: printed, ru: напечатано}}
  hue: optimiser
  panels: sweep
  titles:
    - {en: "Table 2.2, v", ru: "Таблица 2.2, v"}
    - {en: "Table 2.2, α", ru: "Таблица 2.2, α"}
    - {en: "Table 2.3, v", ru: "Таблица 2.3, v"}
    - {en: "Table 2.3, α", ru: "Таблица 2.3, α"}
  share_y: false
  ylabel: RMSE
  reference: {x: implied_budget, label: {en: Inferred budget, ru: Подобранное число}}
  caption:
    en: >-
      The errors of simulated annealing (SA) and the genetic algorithm (GA) at σ =
      {{budgets-2.2:sigma}} against the evaluations that they are allowed, with 95% bands, and the
      printed errors after 5 s.
    ru: >-
      Ошибки имитации отжига (SA) и генетического алгоритма (GA) при σ = {{budgets-2.2:sigma}} в
      зависимости от разрешённого числа вычислений критерия, с 95%-ми полосами, и напечатанные
      ошибки за 5 с.
