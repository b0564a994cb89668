ml-figure-1:
  kind: criterion
  data: [ml-table-2]
  x: theta1
  y: theta2
  caption:
    en: The criterion of the fifth experiment, over the bounds of θ₁ and θ₂.
    ru: Критерий идентификации в пятом эксперименте в допустимой области θ₁ и θ₂.

imbedding-figure-1:
  kind: lines
  data: [imbedding]
  x: sample
  y: [first_pass]
  hue: prior
  panels: parameter
  titles: &parameters [{en: Parameter a, ru: Параметр a}, {en: Parameter b, ru: Параметр b}]
  select: {snr: 25}
  ylabel: &estimate {en: Estimate, ru: Оценка}
  reference: &truth {y: truth, label: {en: True value, ru: Истинное значение}}
  caption:
    en: >-
      Reconstruction. The estimates of invariant imbedding over the first pass, for four priors, at
      S/N = {{select.snr}}.
    ru: >-
      Реконструкция. Оценки инвариантного погружения на первом проходе для четырёх априорных оценок
      при С/Ш = {{select.snr}}.

imbedding-figure-2:
  kind: lines
  data: [imbedding]
  x: sample
  y:
    - &clean {variable: clean, colour: black, label: {en: Without noise, ru: Без шума}}
    - &observed {variable: measurement, style: points, colour: black}
    - {variable: tracked, style: dashed, label: {en: filtered, ru: оценка}}
  hue: prior
  select: {snr: 25, prior: [near, far]}
  ylabel: &output {en: Output y, ru: Выход y}
  caption:
    en: >-
      Reconstruction. The plant's output and its estimate by invariant imbedding over the first
      pass, at S/N = {{select.snr}}.
    ru: >-
      Реконструкция. Выход звена и его оценка методом инвариантного погружения на первом проходе при
      С/Ш = {{select.snr}}.

imbedding-figure-3:
  kind: lines
  data: [imbedding]
  x: iteration
  y: [{variable: iterated, style: marked}]
  hue: start
  panels: parameter
  titles: *parameters
  select: {snr: 25}
  ylabel: *estimate
  reference: *truth
  caption:
    en: >-
      Reconstruction. The estimates of quasilinearization from two starts, at S/N = {{select.snr}}.
    ru: Реконструкция. Оценки квазилинеаризации из двух начальных точек при С/Ш = {{select.snr}}.

imbedding-figure-4:
  kind: lines
  data: [imbedding]
  x: sample
  y: [*clean, *observed, {variable: response, style: dashed, label: {en: model, ru: модель}}]
  hue: early
  select: {snr: 25, start: far}
  ylabel: *output
  caption:
    en: >-
      Reconstruction. The model's output at the start ({{far.start.0}}, {{far.start.1}}) and after
      the first two iterations of quasilinearization, at S/N = {{select.snr}}.
    ru: >-
      Реконструкция. Выход модели в начальной точке ({{far.start.0}}, {{far.start.1}}) и после
      первых двух итераций квазилинеаризации при С/Ш = {{select.snr}}.

imbedding-figure-5:
  kind: lines
  data: [imbedding]
  x: iteration
  y:
    - {variable: imbedding_error, style: marked, label: {en: Invariant imbedding, ru: Инвариантное погружение}}
    - {variable: iteration_error, style: marked, label: {en: Quasilinearization, ru: Квазилинеаризация}}
  panels: snr
  yscale: log
  xlabel: {en: Pass or iteration, ru: Проход или итерация}
  ylabel: {en: Squared error over that of the start, ru: Квадрат ошибки относительно начального}
  caption:
    en: >-
      Reconstruction. The errors of both methods from the start ({{near.start.0}},
      {{near.start.1}}), at two noise levels.
    ru: >-
      Реконструкция. Ошибки обоих методов из начальной точки ({{near.start.0}}, {{near.start.1}})
      при двух уровнях шума.
