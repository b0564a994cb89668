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
    - {variable: printed, style: marked, select: {method: CKF}, label: {en: "CKF, printed", ru: "CKF, напечатано"}}
    - &svd {variable: printed, style: marked, select: {method: SVD}, label: {en: "SVD, printed", ru: "SVD, напечатано"}}
    - {variable: regenerated, style: dashed, select: {method: CKF}, label: {en: "CKF, regenerated", ru: "CKF, получено"}}
    - {variable: regenerated, style: points, select: {method: SVD}, label: {en: "SVD, regenerated", ru: "SVD, получено"}}
  select: {table: [table-2.7, table-2.10]}
  titles: [{en: Table 2.7, ru: Таблица 2.7}, {en: Table 2.10, ru: Таблица 2.10}]
  caption:
    en: >-
      The error of v against the noise variance δ of both sensors, over the fits that gave an answer.
      At δ = 10⁻¹⁶ many or all of the CKF's fail; the tables count them.
    ru: >-
      Ошибка v в зависимости от дисперсии шума δ обоих датчиков, по запускам, давшим оценку. При
      δ = 10⁻¹⁶ многие или все запуски CKF завершаются отказом; их число дано в таблицах.

finding-figure-2:
  <<: *rmse
  y:
    - *bound
    - *svd
    - {variable: regenerated, style: points, select: {method: SVD}, label: {en: Stated R₂, ru: Указанная R₂}}
    - {variable: explained, style: points, select: {method: SVD}, label: {en: Equal noise, ru: Одинаковый шум}}
  select: {table: [table-2.8, table-2.11]}
  titles: [{en: Table 2.8, ru: Таблица 2.8}, {en: Table 2.11, ru: Таблица 2.11}]
  caption:
    en: >-
      The error of v by the SVD filter when it is told R₂: printed, with the stated noise, and with
      noise of standard deviation 0.01 on both sensors.
    ru: >-
      Ошибка v для SVD-фильтра, которому задана R₂: напечатанная, при указанном шуме и при шуме со
      стандартным отклонением 0.01 на обоих датчиках.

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
