beyond-figure-1:
  <<: &histories
    kind: lines
    x: t
    y:
      - variable: boundary_estimate
        select: {method: GDM}
        label: {en: Gillijns–De Moor, ru: Гиллейнс — Де Мор}
        style: points
        colour: 1
      - variable: boundary_estimate
        select: {method: smoother}
        label: {en: Smoother, ru: Сглаживатель}
        band: {variance: boundary_variance}
        colour: 0
      - {variable: boundary, style: dashed, colour: black}
    ylabel: {en: Boundary value, ru: Граничное значение}
  data: [beyond-3.1]
  select: {case: sigma=0.3}
  panels: side
  caption:
    en: >-
      Both boundaries of example 3.1 from one record with σ = {{sigma}}, by the filter and the
      smoother.
    ru: >-
      Оба граничных условия примера 3.1 по одной реализации при σ = {{sigma}}: фильтр и
      сглаживатель.

beyond-figure-2:
  <<: *histories
  data: [beyond-3.2]
  select: {case: sigma=0.02}
  panels: side
  caption:
    en: >-
      Both boundaries of example 3.2 from one record with σ = {{sigma}}, by the filter and the
      smoother.
    ru: >-
      Оба граничных условия примера 3.2 по одной реализации при σ = {{sigma}}: фильтр и
      сглаживатель.

beyond-figure-3:
  kind: lines
  data: [beyond-3.1, beyond-3.2, beyond-3.3]
  x: case
  y: [{variable: rmse_gain, style: marked}]
  hue: side
  panels: data
  xscale: log
  yscale: log
  reference: {y: 1, label: {en: No gain, ru: Нет выигрыша}}
  xlabel: {en: Noise σ, ru: Шум σ}
  ylabel: {en: RMSE of the filter over that of the smoother, ru: Отношение RMSE фильтра и сглаживателя}
  caption:
    en: >-
      How many times smaller the smoother's error is than Gillijns–De Moor's. Where a boundary has
      corners, the gain fades with the noise.
    ru: >-
      Во сколько раз ошибка сглаживателя меньше ошибки фильтра Гиллейнса — Де Мора. Для граничных
      условий с изломами выигрыш убывает вместе с шумом.

beyond-figure-4:
  <<: *histories
  data: [beyond-jump]
  select: {case: [sigma=0.1, sigma=0.01], side: left}
  panels: case
  caption:
    en: A left boundary that jumps, in example 3.3, from one record at each of two noise levels.
    ru: >-
      Левое граничное условие со скачком в примере 3.3: по одной реализации при двух уровнях шума.

beyond-figure-5:
  kind: lines
  data: [beyond-joint]
  x: replicate
  y:
    - variable: estimate
      style: points
      band: {between: [low, high], label: {en: 95% interval, ru: 95%-й интервал}}
  panels: quantity
  share_y: false
  reference: {y: true_coefficient, label: {en: True value, ru: Истинное значение}}
  xlabel: {en: Replicate, ru: Реализация}
  caption:
    en: >-
      v and α estimated together with both boundaries of example 3.1, from three sensors with σ =
      {{sigma}}. Every search starts at v = {{start.v}}, α = {{start.alpha}}.
    ru: >-
      Оценки v и α, полученные вместе с обоими граничными условиями примера 3.1 по трём датчикам при
      σ = {{sigma}}. Поиск всегда начинается с v = {{start.v}}, α = {{start.alpha}}.

beyond-figure-6:
  kind: lines
  x: layout
  y:
    - {variable: predicted_error, style: marked}
    - variable: rmse
      style: points
      label: {en: "Monte Carlo, with its 95% interval", ru: Монте-Карло с 95%-м интервалом}
      band: {stderr: rmse_stderr, label: ""}
  panels: quantity
  share_y: false
  ylabel: RMSE
  data: [beyond-pairs-first]
  caption:
    en: >-
      Predicted and Monte Carlo errors for every pair of sensors in example 2.2 with first-kind
      conditions, best pair first. The star marks the dissertation's pair.
    ru: >-
      Прогноз ошибок и результаты метода Монте-Карло для всех пар датчиков в примере 2.2 с условиями
      первого рода, начиная с лучшей. Звёздочкой отмечена пара из диссертации.

beyond-figure-7:
  kind: lines
  data: [beyond-tide]
  x: t
  y:
    - variable: v
      label: {en: Estimate, ru: Оценка}
      band: {between: [low, high]}
    - {variable: true_v, style: dashed, colour: black, label: {en: "True", ru: Истина}}
  select: {method: [windows, varying]}
  panels: method
  ylim: [-1, 1]
  xlabel: {en: "t, days", ru: "t, сут"}
  ylabel: {en: "v, m/day", ru: "v, м/сут"}
  caption:
    en: >-
      The velocity in a simulated streambed under a tide, from separate fits to windows of
      {{methods.windows.window}} and from the smoother that takes v as a state.
    ru: >-
      Скорость в модельном русле при приливе: отдельные оценки по окнам длиной
      {{methods.windows.window}} и сглаживатель, в котором v входит в вектор состояния.
