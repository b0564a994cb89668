column-figure-1:
  kind: lines
  data: [column]
  x: t
  y: [{variable: measurement, style: points}, fitted]
  panels: sensor
  xlabel: {en: Time (hours), ru: Время (ч)}
  ylabel: {en: Concentration c, ru: Концентрация c}
  caption:
    en: Simulated readings of a tracer pulse at two ports of a column, and the fitted model.
    ru: Модельные измерения импульса индикатора в двух точках колонки и подобранная модель.
