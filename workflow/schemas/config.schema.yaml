# Written by `make schema` from the model in cdident/studies/config.py.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  Style:
    additionalProperties: false
    description: How figures look. PDF and PNG are always made, for LaTeX and for
      the report.
    properties:
      width:
        default: 6.3in
        description: 'The width of the text block that a figure must fit, with its
          unit: cm, mm, in or pt.'
        title: Width
        type: string
      font:
        default: DejaVu Sans
        description: The name of an installed font, or serif, sans-serif or monospace.
        maxLength: 100
        title: Font
        type: string
      font_size:
        default: 9.5
        description: The size of the type, in points.
        maximum: 30
        minimum: 5
        title: Font Size
        type: number
      grey:
        default: false
        description: Whether to draw without colour. Curves then differ by line and
          marker.
        title: Grey
        type: boolean
      math:
        default: false
        description: Whether text between dollar signs is a formula.
        title: Math
        type: boolean
      formats:
        default:
        - pdf
        - png
        description: The formats to write each figure in.
        items:
          enum:
          - pdf
          - png
          - svg
          - pgf
          type: string
        title: Formats
        type: array
    title: Style
    type: object
additionalProperties: true
description: The settings of a whole run.
properties:
  format:
    const: 1
    default: 1
    description: The version of this layout.
    title: Format
    type: integer
  language:
    default: en
    description: Of labels, captions and the report.
    enum:
    - en
    - ru
    title: Language
    type: string
  size:
    default: full
    description: quick caps the replicates, gives no verdicts, and writes elsewhere.
    enum:
    - full
    - quick
    title: Size
    type: string
  results:
    default: results
    description: The folder to write to.
    minLength: 1
    title: Results
    type: string
  seed:
    description: All of NumPy's random numbers are derived from it.
    minimum: 0
    title: Seed
    type: integer
  quick_replicates:
    default: 4
    description: The most replicates in a quick run.
    minimum: 2
    title: Quick Replicates
    type: integer
  replicates_per_job:
    default: 200
    description: Larger experiments split into several jobs.
    minimum: 1
    title: Replicates Per Job
    type: integer
  tolerances:
    additionalProperties:
      exclusiveMinimum: 0
      type: number
    description: For a printed item, in place of that of its class.
    title: Tolerances
    type: object
  style:
    $ref: '#/$defs/Style'
    default:
      width: 6.3in
      font: DejaVu Sans
      font_size: 9.5
      grey: false
      math: false
      formats:
      - pdf
      - png
    description: Of all the figures. A figure may have its own.
required:
- seed
title: Config
type: object
