# What the dissertation's conclusion leaves for later.
beyond-figure-8:
  kind: lines
  data: [beyond-schemes]
  x: intervals
  y: [{variable: relative_bias, style: marked}]
  select: {quantity: alpha}
  hue: scheme_kind
  xscale: log
  yscale: log
  xlabel: {en: Intervals N, ru: Число интервалов N}
  ylabel: {en: Error of α (%), ru: Ошибка α (%)}
  caption:
    en: >-
      The error of α that each scheme causes in example 2.1, without noise. The time step falls as
      1/N², so the compact scheme's error falls as 1/N⁴ and the others' as 1/N².
    ru: >-
      Ошибка α, вызванная разностной схемой, в примере 2.1 без шума. Шаг по времени убывает как
      1/N², поэтому ошибка компактной схемы убывает как 1/N⁴, а остальных — как 1/N².

beyond-figure-9:
  kind: heatmap
  data: [beyond-reaction]
  x: parameters_second_mode
  y: equation_k
  z: cramer_rao
  select: {statistic: rmse, quantity: k}
  scale: log
  format: .2g
  xlabel: {en: Amplitude of the second mode, ru: Амплитуда второй моды}
  zlabel: {en: Least error of k, ru: Наименьшая ошибка k}
  caption:
    en: >-
      The Cramér–Rao bound on the error of the rate of decay k, when v and α are unknown too. Without
      a second mode in the first profile the bound exceeds k itself.
    ru: >-
      Граница Крамера — Рао для ошибки скорости распада k, когда v и α тоже неизвестны. Без второй
      моды в начальном профиле граница больше самого k.

beyond-figure-10:
  kind: lines
  data: [beyond-searches]
  x: evaluation
  y: [{variable: rmse_history, style: steps}]
  hue: method
  panels: quantity
  xscale: log
  yscale: log
  ylabel: RMSE
  caption:
    en: >-
      The RMSE of the best answer so far, as three optimisers fit example 2.2 with conditions of the
      first kind.
    ru: >-
      RMSE лучшей найденной оценки по ходу работы трёх методов минимизации в примере 2.2 с условиями
      первого рода.
