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
report.key_ensemble:
  en: >-
    A number of a CKF row is a match only if the one shown here is. It is consistent if the
    ensemble's fits in the printed row's state agree with it; point at a cell for their value.
  ru: >-
    Число в строке CKF совпадает, только если совпадает приведённое здесь. Оно согласуется, если с ним
    сходятся оценки ансамбля в состоянии напечатанной строки; их значение — во всплывающей подсказке.
report.ensemble: {en: ensemble, ru: ансамбль}
report.verdicts: {en: Verdicts, ru: Вердикты}
report.cells: {en: Printed numbers compared, ru: Сопоставлено напечатанных чисел}
report.findings: {en: Findings, ru: Замечания}
report.notebooks: {en: Notebooks, ru: Блокноты}
report.record: {en: Record, ru: Протокол}
report.result: {en: Result, ru: Результат}
report.tolerance: {en: tolerance, ru: допуск}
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
  en: Nearer than the print to the optimum that both approach.
  ru: Ближе напечатанного к оптимуму, к которому стремятся оба.
verdict.consistent: {en: Consistent, ru: Согласуется}
verdict.consistent.text:
  en: Round-off decides the number, and does the like here.
  ru: Число определяется округлением, и здесь оно действует так же.
verdict.explained: {en: Explained, ru: Объяснено}
verdict.explained.text:
  en: The print follows from another setting than the stated one.
  ru: Напечатанное следует из другой настройки, чем указанная.
verdict.shown: {en: Shown, ru: Показано}
verdict.shown.text:
  en: "Not judged: round-off decides the number, and the experiment has no ensemble."
  ru: "Без оценки: число определяется округлением, а ансамбля в эксперименте нет."
verdict.miss: {en: Miss, ru: Расхождение}
verdict.miss.text: {en: Fails the rule for its class., ru: Не проходит правило своего класса.}
verdict.none: {en: Not run, ru: Не рассчитано}
verdict.none.text: {en: The config has no such experiment., ru: В настройках нет такого эксперимента.}
verdict.confirmed: {en: Confirmed, ru: Подтверждено}
verdict.unconfirmed: {en: Not confirmed, ru: Не подтверждено}

inferred.budget: {en: the budget of evaluations of tables 2.2 and 2.3, ru: число вычислений критерия в таблицах 2.2 и 2.3}
inferred.equal-noise: {en: equal noise on both sensors in tables 2.8 and 2.11, ru: одинаковый шум датчиков в таблицах 2.8 и 2.11}
inferred.single-run: {en: a single run in table 3.2, ru: один запуск в таблице 3.2}
inferred.boundary: {en: g(t) = t in listing 4.12, ru: g(t) = t в листинге 4.12}
inferred.offsets: {en: the ML study's places in the random stream, ru: позиции в потоке случайных чисел в исследовании ММП}

reason.outside-band: {en: Ours is outside the band., ru: Наше значение за пределами допуска.}
reason.other-optimum: {en: Our optimum is not where the printed annealing ended., ru: "Наш оптимум не там, куда пришла напечатанная имитация отжига."}
reason.farther: {en: Ours is outside the band and no nearer the optimum., ru: Наше значение вне допуска и не ближе к оптимуму.}
reason.off-bound: {en: Under the stated setting ours is off the Cramér–Rao bound., ru: При указанной настройке наше значение не отвечает границе Крамера — Рао.}
reason.unexplained: {en: The other setting does not give the print either., ru: Другая настройка тоже не даёт напечатанного.}
reason.rare-state: {en: Too few fits of the ensemble are in the printed row's state., ru: "В ансамбле слишком мало оценок в том же состоянии, что и напечатанная строка."}
reason.unlike-wrecked: {en: The printed row is unlike our wrecked fits., ru: Напечатанная строка не похожа на наши сорванные оценки.}

made.time: {en: Made, ru: Создан}
made.version: cdident
made.own_commit: {en: cdident's commit, ru: коммит cdident}
made.commit: {en: commit, ru: коммит}
made.edits: {en: with edits, ru: с правками}
made.seed: {en: seed, ru: начальное значение генератора}
