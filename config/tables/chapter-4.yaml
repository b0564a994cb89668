table-4.1:
  kind: components
  data: [components]
  caption:
    en: Components of cdident, derived from its code.
    ru: Компоненты программного комплекса cdident (по его коду).
