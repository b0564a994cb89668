report.title:
  en: Identification of convection-diffusion transport, regenerated
  ru: "Идентификация конвективно-диффузионного переноса: повторный расчёт"
report.source:
  en: >-
    The dissertation is A. N. Kuvshinova, Parametric identification of convection-diffusion
    transport models based on recurrent discrete filtering algorithms, Ulyanovsk, 2022.
  ru: >-
    Диссертация: А. Н. Кувшинова, «Параметрическая идентификация моделей конвективно-диффузионного
    переноса на основе рекуррентных алгоритмов дискретной фильтрации», Ульяновск, 2022.
report.quick:
  en: This is a quick run with few replicates. Its numbers are rough, and it gives no verdicts.
  ru: Это быстрый запуск с малым числом повторов. Числа приблизительны, вердикты не выносятся.
report.audit:
  en: To trace and check any result, run for example
  ru: Чтобы проследить и проверить любой результат, выполните, например,
report.key:
  en: "In each cell: regenerated, then printed in italics."
  ru: "В каждой ячейке: полученное значение, затем напечатанное курсивом."
report.key_explained:
  en: Between them, in blue, is the value under the setting that explains the print.
  ru: Между ними синим дано значение при настройке, объясняющей напечатанное.
report.verdicts: {en: Verdicts, ru: Вердикты}
report.cells: {en: Printed numbers compared, ru: Сопоставлено напечатанных чисел}
report.findings: {en: Findings, ru: Замечания}
report.notebooks: {en: Notebooks, ru: Блокноты}
report.record: {en: Record, ru: Протокол}
report.result: {en: Result, ru: Результат}
report.tolerance: {en: tolerance, ru: допуск}
report.listing: {en: Listing, ru: Листинг}
report.listing_caption:
  en: The estimates from one run on MATLAB's default random stream.
  ru: Оценки в одном запуске со стандартным потоком случайных чисел MATLAB.

part.chapter: {en: Chapter, ru: Глава}
part.ml: {en: The ML study, ru: Исследование ММП}
part.imbedding: {en: The imbedding study, ru: Инвариантное погружение}
part.finding: {en: Evidence for the findings, ru: Свидетельства к замечаниям}
part.beyond: {en: Beyond the dissertation, ru: За рамками диссертации}
part.other: {en: Other results, ru: Прочие результаты}

verdict.match: {en: Match, ru: Совпадает}
verdict.match.text:
  en: To the last digit, or within the Monte Carlo band.
  ru: До последней цифры или в пределах погрешности Монте-Карло.
verdict.closer: {en: Closer, ru: Ближе}
verdict.closer.text:
  en: Nearer to the converged optimum than the print is.
  ru: Ближе к точному оптимуму, чем напечатанное значение.
verdict.explained: {en: Explained, ru: Объяснено}
verdict.explained.text:
  en: The print follows from another setting than the stated one.
  ru: Напечатанное следует из другой настройки, чем указанная.
verdict.shown: {en: Shown, ru: Показано}
verdict.shown.text:
  en: "Not judged: round-off wrecks the filter, differently in each program."
  ru: "Без оценки: округление разрушает фильтр, в каждой программе по-своему."
verdict.miss: {en: Miss, ru: Расхождение}
verdict.miss.text: {en: Outside its band., ru: За пределами допуска.}
verdict.none: {en: Not run, ru: Не рассчитано}
verdict.none.text: {en: The config has no such experiment., ru: В настройках нет такого эксперимента.}
verdict.confirmed: {en: Confirmed, ru: Подтверждено}
verdict.unconfirmed: {en: Not confirmed, ru: Не подтверждено}
