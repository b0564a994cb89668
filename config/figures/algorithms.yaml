# The algorithms as implemented. Constant matrices carry no step index.
figure-2.1:
  kind: flowchart
  caption:
    en: Flowchart of algorithm 2.1, the conventional Kalman filter.
    ru: Блок-схема алгоритма 2.1 (стандартный фильтр Калмана).
  steps:
    - &start {shape: terminal, text: {en: Start, ru: Начало}}
    - shape: data
      text: &input {en: Input, ru: Вход}
      formulas: ['\bar{c}_0,\ \Pi_0,\ z_1, \ldots, z_K,\ u_0, \ldots, u_{K-1}']
    - &prior
      text: &initialise {en: Initialisation, ru: Инициализация}
      formulas: ['\hat{c}_0 = \bar{c}_0,\quad P_0 = \Pi_0,\quad k = 1']
    - name: step
      text: &predict {en: Time update, ru: Обновление по времени}
      formulas:
        - &predicted-state '\hat{c}_{k\,|\,k-1} = F \hat{c}_{k-1} + B u_{k-1}'
        - 'P_{k\,|\,k-1} = F P_{k-1} F^T + G Q G^T'
    - &innovation
      text: &innovate {en: Innovation, ru: Невязка измерений}
      formulas:
        - '\nu_k = z_k - H \hat{c}_{k\,|\,k-1}'
        - '\Sigma_k = H P_{k\,|\,k-1} H^T + R'
    - &measurement-update
      text: &correct {en: Measurement update, ru: Обновление по измерениям}
      formulas:
        - 'K_k = P_{k\,|\,k-1} H^T \Sigma_k^{-1}'
        - '\hat{c}_k = \hat{c}_{k\,|\,k-1} + K_k \nu_k'
        - 'P_k = (I - K_k H)\, P_{k\,|\,k-1}'
    - &next-step {shape: decision, formulas: ['k < K'], back_to: step, via: k ← k + 1}
    - shape: data
      text: &output {en: Output, ru: Выход}
      formulas: ['\hat{c}_k,\ P_k,\quad k = 1, \ldots, K']
    - &end {shape: terminal, text: {en: End, ru: Конец}}

figure-2.2:
  kind: flowchart
  caption:
    en: Flowchart of algorithm 2.2, the identification criterion from the conventional filter.
    ru: Блок-схема алгоритма 2.2 (критерий идентификации на основе стандартного фильтра).
  steps:
    - *start
    - &criterion-input
      shape: data
      text: *input
      formulas: ['\theta,\ \bar{c}_0,\ \Pi_0,\ z_1, \ldots, z_K,\ u_0, \ldots, u_{K-1}']
    - text: *initialise
      formulas:
        - &model 'F = F(\theta),\quad B = B(\theta),\quad J = K m\, \ln 2\pi'
        - '\hat{c}_0 = \bar{c}_0,\quad P_0 = \Pi_0,\quad k = 1'
    # Unlike algorithm 2.1, this one has no process noise.
    - name: step
      text: *predict
      formulas: [*predicted-state, 'P_{k\,|\,k-1} = F P_{k-1} F^T']
    - *innovation
    - *measurement-update
    - text: &criterion {en: Criterion, ru: Критерий}
      formulas: ['J \leftarrow J + \ln\,\det \Sigma_k + \nu_k^T \Sigma_k^{-1} \nu_k']
    - *next-step
    - {shape: data, text: *output, formulas: ['J_{\mathrm{CKF}}(\theta) = J\, /\, 2']}
    - *end

figure-2.6:
  kind: flowchart
  caption:
    en: >-
      Flowchart of algorithm 2.3, the SVD filter, with a block for process noise that the print lacks.
      Each covariance is held as ΘDΘᵀ, and svd(A) gives the squared singular values D and right
      singular vectors Θ of A.
    ru: >-
      Блок-схема алгоритма 2.3 (SVD-фильтр) с блоком шума в объекте, которого нет в диссертации.
      Ковариации хранятся в виде ΘDΘᵀ; svd(A) даёт квадраты сингулярных чисел D и правые сингулярные
      векторы Θ матрицы A.
  steps:
    - *start
    - shape: data
      text: *input
      formulas: ['\bar{c}_0,\ \Pi_0,\ z_1, \ldots, z_K,\ u_0, \ldots, u_{K-1}']
    - text: *initialise
      formulas:
        - &svd-prior '\hat{c}_0 = \bar{c}_0,\quad \Pi_0 = \Theta_0 D_0 \Theta_0^T,\quad k = 1'
        - 'Q = \Theta_Q D_Q \Theta_Q^T,\quad R = \Theta_R D_R \Theta_R^T'
    - name: step
      text: *predict
      formulas:
        - *predicted-state
        - '(D_{k\,|\,k-1},\ \Theta_{k\,|\,k-1}) = \mathrm{svd}\left[\genfrac{}{}{0}{0}{D_{k-1}^{1/2} \Theta_{k-1}^T F^T}{D_Q^{1/2} \Theta_Q^T G^T}\right]'
    - &svd-innovation
      text: *innovate
      formulas:
        - '(D_\Sigma,\ \Theta_\Sigma) = \mathrm{svd}\left[\genfrac{}{}{0}{0}{D_R^{1/2} \Theta_R^T}{D_{k\,|\,k-1}^{1/2} \Theta_{k\,|\,k-1}^T H^T}\right]'
        - '\bar{\nu}_k = \Theta_\Sigma^T (z_k - H \hat{c}_{k\,|\,k-1})'
    - &svd-measurement-update
      text: *correct
      formulas:
        - '\bar{K}_k = P_{k\,|\,k-1} H^T \Theta_\Sigma,\quad K_k = \bar{K}_k D_\Sigma^{-1} \Theta_\Sigma^T'
        - '(D_k,\ \Theta_k) = \mathrm{svd}\left[\genfrac{}{}{0}{0}{D_{k\,|\,k-1}^{1/2} \Theta_{k\,|\,k-1}^T (I - K_k H)^T}{D_R^{1/2} \Theta_R^T K_k^T}\right]'
        - '\hat{c}_k = \hat{c}_{k\,|\,k-1} + \bar{K}_k D_\Sigma^{-1} \bar{\nu}_k'
    - *next-step
    - {shape: data, text: *output, formulas: ['\hat{c}_k,\ D_k,\ \Theta_k,\quad k = 1, \ldots, K']}
    - *end

figure-2.7:
  kind: flowchart
  caption:
    en: >-
      Flowchart of algorithm 2.4, the identification criterion from the SVD filter. Its updates are
      those of algorithm 2.3 without process noise. The printed lines 3 and 7 differ from them.
    ru: >-
      Блок-схема алгоритма 2.4 (критерий идентификации на основе SVD-фильтра). Обновления взяты из
      алгоритма 2.3 без шума в объекте; напечатанные строки 3 и 7 от них отличаются.
  steps:
    - *start
    - *criterion-input
    - {text: *initialise, formulas: [*model, *svd-prior, 'R = \Theta_R D_R \Theta_R^T']}
    - name: step
      text: *predict
      formulas:
        - *predicted-state
        - '(D_{k\,|\,k-1},\ \Theta_{k\,|\,k-1}) = \mathrm{svd}\,[D_{k-1}^{1/2} \Theta_{k-1}^T F^T]'
    - *svd-innovation
    - *svd-measurement-update
    - text: *criterion
      formulas: ['J \leftarrow J + \ln\,\det D_\Sigma + \bar{\nu}_k^T D_\Sigma^{-1} \bar{\nu}_k']
    - *next-step
    - {shape: data, text: *output, formulas: ['J_{\mathrm{SVD}}(\theta) = J\, /\, 2']}
    - *end

figure-3.1:
  kind: flowchart
  caption:
    en: Flowchart of algorithm 3.1, the first variant of the Gillijns–De Moor filter.
    ru: Блок-схема алгоритма 3.1 (первый вариант фильтра Гиллейнса — Де Мора).
  steps:
    - *start
    - &measurements {shape: data, text: *input, formulas: ['\bar{c}_0,\ \Pi_0,\ z_1, \ldots, z_K']}
    - *prior
    - &prediction
      name: step
      text: &forecast {en: Prediction of the state, ru: Прогноз состояния}
      formulas: [&free-state '\hat{c}_{k\,|\,k-1} = F \hat{c}_{k-1}', 'P_{k\,|\,k-1} = F P_{k-1} F^T + Q']
    - &input-estimate
      text: &estimate {en: Estimate of the input, ru: Оценка входных воздействий}
      formulas:
        - '\tilde{R}_k = H P_{k\,|\,k-1} H^T + R'
        - 'D_{k-1} = (B^T H^T \tilde{R}_k^{-1} H B)^{-1}'
        - 'M_k = D_{k-1} B^T H^T \tilde{R}_k^{-1}'
        - &estimated-input '\hat{u}_{k-1} = M_k (z_k - H \hat{c}_{k\,|\,k-1})'
    - text: &correction {en: Correction of the state, ru: Коррекция состояния}
      formulas:
        - 'K_k = P_{k\,|\,k-1} H^T \tilde{R}_k^{-1},\quad P_k^* = (I - K_k H)\, P_{k\,|\,k-1}'
        - &driven-state '\hat{c}_k^* = \hat{c}_{k\,|\,k-1} + B \hat{u}_{k-1}'
        - &corrected-state '\hat{c}_k = \hat{c}_k^* + K_k (z_k - H \hat{c}_k^*)'
        - 'P_k = P_k^* + (I - K_k H)\, B D_{k-1} B^T (I - K_k H)^T'
    - *next-step
    - &estimates
      shape: data
      text: *output
      formulas: ['\hat{c}_k,\ P_k,\ \hat{u}_{k-1},\ D_{k-1},\quad k = 1, \ldots, K']
    - *end

figure-3.2:
  kind: flowchart
  caption:
    en: >-
      Flowchart of algorithm 3.2, the second variant of the Gillijns–De Moor filter. U holds left
      singular vectors. With as many sensors as inputs (m = r), α is empty and the gain is zero.
    ru: >-
      Блок-схема алгоритма 3.2 (второй вариант фильтра Гиллейнса — Де Мора). U состоит из левых
      сингулярных векторов. Если датчиков столько же, сколько входов (m = r), матрица α пуста и
      коэффициент усиления равен нулю.
  steps:
    - *start
    - *measurements
    - *prior
    - *prediction
    - *input-estimate
    - text: {en: State with the estimated input, ru: Состояние с учётом оценки входа}
      formulas:
        - '\hat{c}_k^* = \hat{c}_{k\,|\,k-1} + B \hat{u}_{k-1},\quad S_k^* = -B M_k R'
        - 'P_k^* = (I - B M_k H)\, P_{k\,|\,k-1} (I - B M_k H)^T + B M_k R M_k^T B^T'
        - '\tilde{R}_k^* = (I - H B M_k)\, \tilde{R}_k (I - H B M_k)^T'
    - text: *correction
      formulas:
        - '\tilde{S}_k \tilde{S}_k^T = \tilde{R}_k,\quad \tilde{S}_k^{-1} H B = U_k \Lambda_k V_k^T,\quad \alpha_k = [\,0\ \ I_{m-r}]\, U_k^T \tilde{S}_k^{-1}'
        - 'K_k = (P_k^* H^T + S_k^*)\, \alpha_k^T (\alpha_k \tilde{R}_k^* \alpha_k^T)^{-1} \alpha_k'
        - '\hat{c}_k = \hat{c}_k^* + K_k (z_k - H \hat{c}_k^*),\quad P_k = P_k^* - K_k (P_k^* H^T + S_k^*)^T'
    - *next-step
    - *estimates
    - *end

figure-3.18:
  kind: flowchart
  caption:
    en: >-
      Flowchart of algorithm 3.3, the square-root form of algorithm 3.1. S is a factor with SSᵀ equal
      to the covariance, and qr(A) is the upper triangular factor of A. The input step whitens with
      the inverse of the lower factor, where the printed line 8 has its inverse transpose, and it
      gives an upper factor of D, where that line has a lower one.
    ru: >-
      Блок-схема алгоритма 3.3 (квадратно-корневая форма алгоритма 3.1). Произведение SSᵀ равно
      ковариации, qr(A) — верхний треугольный множитель матрицы A. При оценке входа берётся матрица,
      обратная к нижнему множителю; в напечатанной строке 8 она ещё и транспонирована. Множитель
      матрицы D получается верхним, а не нижним, как в этой строке.
  steps:
    - *start
    - *measurements
    - text: *initialise
      formulas:
        - '\hat{c}_0 = \bar{c}_0,\quad S_0 S_0^T = \Pi_0,\quad S_Q S_Q^T = Q,\quad S_R S_R^T = R,\quad k = 1'
    - name: step
      text: *forecast
      formulas:
        - '\hat{c}_{k\,|\,k-1} = F \hat{c}_{k-1},\quad S_{k\,|\,k-1}^T = \mathrm{qr}\left[\genfrac{}{}{0}{0}{S_{k-1}^T F^T}{S_Q^T}\right]'
    - text: *estimate
      formulas:
        - '\left[\genfrac{}{}{0}{0}{\tilde{S}_k^T}{0}\ \ \genfrac{}{}{0}{0}{\bar{K}_k^T}{S_k^{*T}}\right] = \mathrm{qr}\left[\genfrac{}{}{0}{0}{S_R^T}{S_{k\,|\,k-1}^T H^T}\ \ \genfrac{}{}{0}{0}{0}{S_{k\,|\,k-1}^T}\right]'
        - 'S_D^{-1} = \mathrm{qr}\,(\tilde{S}_k^{-1} H B)'
        - 'M_k = S_D S_D^T B^T H^T \tilde{S}_k^{-T} \tilde{S}_k^{-1}'
        - *estimated-input
    - text: *correction
      formulas:
        - 'K_k = \bar{K}_k \tilde{S}_k^{-1},\quad \hat{c}_k^* = \hat{c}_{k\,|\,k-1} + B \hat{u}_{k-1}'
        - *corrected-state
        - 'S_k^T = \mathrm{qr}\left[\genfrac{}{}{0}{0}{S_k^{*T}}{S_D^T B^T (I - K_k H)^T}\right]'
    - *next-step
    - shape: data
      text: *output
      formulas: ['\hat{c}_k,\ S_k,\ \hat{u}_{k-1},\ D_{k-1} = S_D S_D^T,\quad k = 1, \ldots, K']
    - *end

figure-4.4:
  kind: flowchart
  caption:
    en: How the boundary conditions are identified when v and α are known.
    ru: Процесс идентификации граничных условий при известных v и α.
  steps:
    - *start
    - shape: data
      text: &problem {en: Problem and sensors, ru: Задача и датчики}
      formulas: ['c_t + v\, c_x = \alpha\, c_{xx},\quad \varphi(x),\ f(t),\ g(t),\quad H,\ R']
    - text: {en: Grid and discrete model, ru: Сетка и дискретная модель}
      formulas: ['c_k = F c_{k-1} + B u_{k-1},\quad u = [\,f\ \ g\,]^T']
    - &noisy
      text: {en: Direct problem and noisy measurements, ru: Прямая задача и зашумлённые измерения}
      formulas: ['z_k = H c_k + \xi_k,\quad \xi_k \sim N(0, R),\quad k = 1, \ldots, K']
    - text: {en: Check of the rank condition, ru: Проверка рангового условия}
      formulas: ['\mathrm{rank}\, H B = \mathrm{rank}\, B = r']
    - shape: choice
      text: {en: Filter, ru: Фильтр}
      options:
        - {en: "Algorithm 3.1\nfirst variant", ru: "Алгоритм 3.1\nпервый вариант"}
        - {en: "Algorithm 3.2\nsecond variant", ru: "Алгоритм 3.2\nвторой вариант"}
        - {en: "Algorithm 3.3\nsquare-root form", ru: "Алгоритм 3.3\nквадратно-корневой"}
    - text: {en: Boundaries and solution, ru: Граничные условия и решение}
      formulas: ['\hat{u}_0, \ldots, \hat{u}_{K-1} \rightarrow \hat{f}(t),\ \hat{g}(t);\quad \hat{c}_1, \ldots, \hat{c}_K \rightarrow \hat{c}(x, t)']
    - shape: data
      text: {en: Estimates and their error covariances, ru: Оценки и ковариации их ошибок}
      formulas: ['\hat{f}(t),\ \hat{g}(t),\ \hat{c}(x, t),\ P_k,\ D_{k-1}']
    - *end

figure-4.9:
  kind: flowchart
  caption:
    en: How v and α are identified when the boundary conditions are known.
    ru: Процесс идентификации v и α при известных граничных условиях.
  steps:
    - *start
    - shape: data
      text: *problem
      formulas: ['c_t + v\, c_x = \alpha\, c_{xx},\quad \varphi(x),\ f(t),\ g(t),\quad H,\ R']
    - *noisy
    - text: {en: Bounds and starting point, ru: Область поиска и начальная точка}
      formulas: ['\theta = [\,v\ \ \alpha\,]^T,\quad \theta_{\min} \leq \theta \leq \theta_{\max}']
    - name: trial
      text: {en: Discrete model, ru: Дискретная модель}
      formulas: ['c_k = F(\theta)\, c_{k-1} + B(\theta)\, u_{k-1}']
    - shape: choice
      text: *criterion
      options:
        - {en: "Conventional filter\nalgorithm 2.2", ru: "Стандартный фильтр\nалгоритм 2.2"}
        - {en: "Conventional filter with the gradient", ru: "Стандартный фильтр с градиентом"}
        - {en: "SVD filter\nalgorithm 2.4", ru: "SVD-фильтр\nалгоритм 2.4"}
    - formulas: ['J(\theta) = \dfrac{1}{2} \sum_{k=1}^{K} \left(m\, \ln 2\pi + \ln\,\det \Sigma_k + \nu_k^T \Sigma_k^{-1} \nu_k\right)']
    - shape: decision
      text: {en: "Converged, or budget spent?", ru: "Есть сходимость или исчерпан лимит?"}
      back_to: trial
      back_on: false
      via:
        en: Next θ by annealing, genetic or local search
        ru: "Новое θ: отжиг, генетический или локальный поиск"
    - shape: data
      text: {en: "Estimate, status and count of evaluations", ru: "Оценка, статус и число вычислений"}
      formulas: ['\hat{\theta} = \mathrm{argmin}\ J(\theta)']
    - *end
