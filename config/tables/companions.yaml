ml-table-1:
  <<: &ml
    kind: pivot
    rows: [statistic, case]
    columns: [quantity]
    formats: {y: .4e, y_averaged: .4e}
    labels: {all: {en: All five, ru: Все пять}}
  data: [ml-table-1]
  select: {method: value}
  caption:
    en: >-
      Maximum likelihood estimates of θ = ({{parameters.theta1.truth}}, {{parameters.theta2.truth}})
      in five experiments, found from the values of the criterion alone, with the relative errors of
      their mean and of the filtered response.
    ru: >-
      Оценки максимального правдоподобия для θ = ({{parameters.theta1.truth}},
      {{parameters.theta2.truth}}) в пяти экспериментах, найденные только по значениям критерия, и
      относительные ошибки их среднего и оценки отклика.

ml-table-2:
  <<: *ml
  data: [ml-table-2]
  select: {method: gradient}
  caption:
    en: The same five experiments, fitted with the analytic gradient.
    ru: Те же пять экспериментов при оценивании с аналитическим градиентом.

imbedding-table-1:
  <<: &imbedded
    kind: pivot
    data: [imbedding]
    variables: [imbedded]
    rows: [snr, step]
    columns: [prior, parameter]
    format: .3f
  select: {prior: [near, far], step: [0, 140, 280, 420, 560]}
  replicates: 1
  caption:
    en: >-
      Reconstruction. Invariant imbedding for y′ + a y = b u with a = {{truth.0}}, b = {{truth.1}},
      from two priors. One record of {{samples}} samples with a pulse of {{pulse}} is used
      {{passes}} times; S/N is a ratio of amplitudes.
    ru: >-
      Реконструкция. Инвариантное погружение для y′ + a y = b u при a = {{truth.0}}, b = {{truth.1}}
      и двух априорных оценках. Запись из {{samples}} отсчётов с импульсом в {{pulse}} отсчётов
      использована {{passes}} раз; С/Ш — отношение амплитуд.

imbedding-table-2:
  <<: *imbedded
  select: {prior: [near-vague, far-vague], step: [0, 140, 280, 420, 560]}
  replicates: 1
  caption:
    en: Reconstruction. Invariant imbedding on the same records, with a very large prior variance.
    ru: >-
      Реконструкция. Инвариантное погружение на тех же записях при очень большой априорной
      дисперсии.

imbedding-table-3:
  kind: pivot
  data: [imbedding]
  variables: [iterated]
  rows: [snr, iteration]
  columns: [start, parameter]
  select: {iteration: [0, 1, 2, 3, 4, 5, 6, 7, 8]}
  format: .3f
  replicates: 1
  caption:
    en: Reconstruction. The iterations of quasilinearization on the same records, from two starts.
    ru: Реконструкция. Итерации квазилинеаризации на тех же записях из двух начальных точек.

imbedding-table-4:
  kind: pivot
  data: [imbedding]
  variables: [share, holds]
  rows: [claim]
  columns: [reading, variable]
  format: .1%
  labels:
    share: {en: Draws, ru: Доля}
    holds: {en: Holds, ru: Верно}
  caption:
    en: >-
      Reconstruction. The share of noise draws of which each of the study's claims is true, under
      both readings of its signal-to-noise ratio. A claim holds if that share is at least 90%.
    ru: >-
      Реконструкция. Доля реализаций шума, для которых верно каждое утверждение статьи, при двух
      толкованиях отношения сигнал/шум. Утверждение считается верным при доле не менее 90%.
