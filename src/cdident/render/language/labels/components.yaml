# The packages of cdident: `role.` for the diagram, `purpose.` for the table.
component: {en: Component, ru: Компонент}
purpose: {en: Purpose, ru: Назначение}
modules: {en: Modules, ru: Модули}
lines: {en: Lines, ru: Строк}

role.cli: {en: Command line, ru: Командная строка}
role.audit: {en: Checking results, ru: Проверка результатов}
role.studies: {en: Experiments, ru: Эксперименты}
role.compat: {en: Earlier releases, ru: Прежние версии}
role.workflow: {en: Steps of the workflow, ru: Шаги расчёта}
role.provenance: {en: Jobs and their records, ru: Задания и протоколы}
role.render: {en: "Figures, tables, pages", ru: "Рисунки, таблицы, отчёты"}
role.measurements: {en: Loggers' files, ru: Файлы измерений}
role.problem: {en: Problem files, ru: Описание задачи}
role.compiling: {en: Compiled kernels, ru: Компиляция}
role.io: {en: Reading and writing, ru: Чтение и запись}
role.field: {en: Measured records, ru: Натурные измерения}
role.estimation: {en: Identification, ru: Идентификация}
role.filters: {en: Kalman filters, ru: Фильтры Калмана}
role.transport: {en: Schemes, ru: Схемы}
role.statespace: {en: State-space model, ru: Дискретная модель}

purpose.cli:
  en: The commands of the program
  ru: Команды программы
purpose.audit:
  en: Checks that a result is intact and current, and recomputes it
  ru: Проверка целостности и актуальности результатов, повторный расчёт
purpose.studies:
  en: The numerical experiments and their comparison with the printed results
  ru: Вычислительные эксперименты и их сравнение с опубликованными результатами
purpose.compat:
  en: Keeps the project folders of earlier releases running
  ru: Поддержка проектов, созданных прежними версиями
purpose.workflow:
  en: What the rules and the scripts of the workflow call
  ru: Функции, которые вызывают правила и сценарии расчёта
purpose.provenance:
  en: Runs the jobs, and records the settings, inputs and code behind each result
  ru: Запуск заданий и протокол настроек, данных и кода для каждого результата
purpose.render:
  en: Figures, tables and offline reports, in English and Russian
  ru: Рисунки, таблицы и автономные отчёты на английском и русском языках
purpose.measurements:
  en: Reads the files of loggers and spreadsheets
  ru: Чтение файлов регистраторов и электронных таблиц
purpose.io:
  en: Reads settings, and writes results whole or not at all
  ru: Чтение настроек и атомарная запись результатов
purpose.problem:
  en: The schema of problem files, their formulas and units
  ru: Схема описания задачи, формулы и единицы измерения
purpose.compiling:
  en: The cache and the vector type of the compiled kernels
  ru: Кэш и векторный тип компилируемых функций
purpose.field:
  en: Coefficients, boundaries and sensor placement for measured records
  ru: Коэффициенты, граничные условия и размещение датчиков для натурных измерений
purpose.estimation:
  en: Maximum likelihood, its optimisers and the uncertainty of the estimates
  ru: Метод максимального правдоподобия, методы минимизации, точность оценок
purpose.filters:
  en: Conventional, square-root, SVD and unknown-input filters, and the smoother
  ru: Стандартный, квадратно-корневой и SVD-фильтры, оценивание входов, сглаживание
purpose.transport:
  en: The schemes that discretise the convection-diffusion equation
  ru: Схемы дискретизации уравнения конвекции-диффузии
purpose.statespace:
  en: The linear Gaussian model, its simulation, observability and controllability
  ru: Линейная гауссовская модель, моделирование, наблюдаемость и управляемость
