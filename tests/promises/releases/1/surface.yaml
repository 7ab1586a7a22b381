http:
  routes:
    POST /v1/solve:
      takes:
        query wait?: number
        query webhook?: string | null
        header Idempotency-Key?: string | null
        body: any
        body application/json?: AnyRequest
        body multipart/form-data?: RequestForm
      gives:
        200 application/json: AnyResult
        200 Content-Location: string
        202 application/json: Job
        202 Location: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        default application/problem+json: Problem
    POST /v1/jobs:
      takes:
        query webhook?: string | null
        header Idempotency-Key?: string | null
        body: any
        body application/json?: AnyRequest
        body multipart/form-data?: RequestForm
      gives:
        202 application/json: Job
        202 Location: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        default application/problem+json: Problem
    GET /v1/jobs:
      takes:
        query limit?: integer
        query cursor?: string | null
        query status?: =queued | =running | =succeeded | =failed | =cancelled | null
        query model?: string | null
      gives:
        200 application/json: JobPage
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}:
      takes:
        path job_id: string
        query wait?: number
      gives:
        200 application/json: Job
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    DELETE /v1/jobs/{job_id}:
      takes:
        path job_id: string
      gives:
        '204': 'null'
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/request:
      takes:
        path job_id: string
      gives:
        200 application/json: AnyRequest
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/market:
      takes:
        path job_id: string
      gives:
        200 application/json: Market
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/result:
      takes:
        path job_id: string
      gives:
        200 application/json: AnyResult
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    POST /v1/jobs/{job_id}/cancel:
      takes:
        path job_id: string
      gives:
        200 application/json: Job
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/tables:
      takes:
        path job_id: string
      gives:
        200 application/json: TableList
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/tables/{name}.csv:
      takes:
        path name: string
        path job_id: string
        query units?: boolean
      gives:
        200 text/csv: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/tables/{name}.parquet:
      takes:
        path name: string
        path job_id: string
      gives:
        200 application/vnd.apache.parquet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/result.xlsx:
      takes:
        path job_id: string
      gives:
        200 application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/jobs/{job_id}/report:
      takes:
        path job_id: string
      gives:
        200 text/html: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    POST /v1/markets:
      takes:
        body: any
        body application/json?: Market
        body multipart/form-data?: MarketForm
      gives:
        201 application/json: NewMarket
        201 Location: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/markets:
      takes:
        query limit?: integer
        query cursor?: string | null
      gives:
        200 application/json: MarketPage
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/markets/template.xlsx:
      gives:
        200 application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/markets/{market_id}:
      takes:
        path market_id: string
      gives:
        200 application/json: Market
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    DELETE /v1/markets/{market_id}:
      takes:
        path market_id: string
      gives:
        '204': 'null'
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/markets/{market_id}/market.xlsx:
      takes:
        path market_id: string
      gives:
        200 application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    POST /v1/studies:
      takes:
        query webhook?: string | null
        header Idempotency-Key?: string | null
        body: any
        body application/json?: StudyRequest
      gives:
        202 application/json: Study
        202 Location: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        default application/problem+json: Problem
    GET /v1/studies:
      takes:
        query limit?: integer
        query cursor?: string | null
      gives:
        200 application/json: StudyPage
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}:
      takes:
        path study_id: string
        query wait?: number
      gives:
        200 application/json: Study
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    DELETE /v1/studies/{study_id}:
      takes:
        path study_id: string
      gives:
        '204': 'null'
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}/comparison:
      takes:
        path study_id: string
        query partial?: boolean
      gives:
        200 application/json: Comparison
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}/comparison.csv:
      takes:
        path study_id: string
        query units?: boolean
        query partial?: boolean
      gives:
        200 text/csv: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}/comparison.parquet:
      takes:
        path study_id: string
        query units?: boolean
        query partial?: boolean
      gives:
        200 application/vnd.apache.parquet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}/comparison.xlsx:
      takes:
        path study_id: string
        query units?: boolean
        query partial?: boolean
      gives:
        200 application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/studies/{study_id}/report:
      takes:
        path study_id: string
        query partial?: boolean
      gives:
        200 text/html: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        409 application/problem+json: Problem
        413 application/problem+json: Problem
        422 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    POST /v1/studies/{study_id}/cancel:
      takes:
        path study_id: string
      gives:
        200 application/json: Study
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/models:
      gives:
        200 application/json: ModelList
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/examples:
      gives:
        200 application/json: ExampleList
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /v1/examples/{name}:
      takes:
        path name: string
      gives:
        200 application/json: AnyRequest | StudyRequest
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        404 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /readyz:
      gives:
        200 application/json: Readiness
        503 application/problem+json: Problem
        default application/problem+json: Problem
    GET /metrics:
      gives:
        200 text/plain: string
        401 application/problem+json: Problem
        401 WWW-Authenticate: string
        403 application/problem+json: Problem
        413 application/problem+json: Problem
        429 application/problem+json: Problem
        429 Retry-After: string
        default application/problem+json: Problem
    GET /healthz:
      gives:
        200 application/json: Health
    GET /openapi.json: {}
    HEAD /openapi.json: {}
    GET /: {}
    GET /docs: {}
    GET /favicon.ico: {}
    GET /assets/workbook-models.json: {}
    GET /assets/{name}: {}
  shapes:
    Comparison:
      scenario: '[]string'
      run: '[]string'
      model: '[]string'
      status: '[]string'
      verified: '[]boolean | []null'
      mean_price: '[]number | []null'
      mean_price_change: '[]number | []null'
      markup: '[]number | []null'
      markup_change: '[]number | []null'
      consumer_surplus: '[]number | []null'
      consumer_surplus_change: '[]number | []null'
      producer_surplus: '[]number | []null'
      producer_surplus_change: '[]number | []null'
      welfare: '[]number | []null'
      welfare_change: '[]number | []null'
      hhi: '[]number | []null'
      hhi_change: '[]number | []null'
      profit: '{}[]number | {}[]null'
      profit_change: '{}[]number | {}[]null'
      warnings: '[]integer | []null'
      warning_text: '[]string | []null'
      error: '[]string | []null'
      job_id: '[]string | []null'
    ExampleEntry:
      name: string
      model: string
      description: string
      url: string
    ExampleList:
      examples: '[]ExampleEntry'
    Fault:
      pointer: string
      detail: string
    Health:
      status: =ok
      version: string
    Job:
      id: string
      model: string
      market_id: string | null
      study_id: string | null
      scenario: string | null
      run: string | null
      status: =queued | =running | =succeeded | =failed | =cancelled
      progress: number
      attempts: integer
      time_limit: number
      verified: boolean | null
      created_at: string
      started_at: string | null
      finished_at: string | null
      error: Problem | null
      links: JobLinks
    JobCounts:
      total: integer
      queued: integer
      running: integer
      succeeded: integer
      failed: integer
      cancelled: integer
      unverified: integer
    JobLinks:
      self: string
      request: string
      result: string
      report: string
      cancel: string
    JobPage:
      jobs: '[]Job'
      next_cursor: string | null
    MarketEntry:
      id: string
      name: string | null
      periods: integer
      units: integer
      firms: integer
      created_at: string
      links: MarketLinks
    MarketLinks:
      self: string
      workbook: string
    MarketPage:
      markets: '[]MarketEntry'
      next_cursor: string | null
    ModelEntry:
      name: string
      question: string
      request_schema: string
      result_schema: string
      examples: '[]string'
    ModelList:
      models: '[]ModelEntry'
    NewMarket:
      id: string
      name: string | null
      periods: integer
      units: integer
      firms: integer
      created_at: string
      links: MarketLinks
      read: '[]TableRead'
      warnings: '[]string'
    ParameterFault:
      parameter: string
      detail: string
    Problem:
      type: string
      title: string
      status: integer
      detail: string
      instance?: string | null
      errors?: '[]Fault | []ParameterFault'
      errors_omitted?: integer | null
    Readiness:
      status: =ready
    Study:
      id: string
      name: string | null
      currency: string | null
      status: =queued | =running | =succeeded | =failed | =cancelled
      progress: number
      counts: JobCounts
      created_at: string
      finished_at: string | null
      links: StudyLinks
      jobs: '[]Job'
    StudyEntry:
      id: string
      name: string | null
      currency: string | null
      status: =queued | =running | =succeeded | =failed | =cancelled
      progress: number
      counts: JobCounts
      created_at: string
      finished_at: string | null
      links: StudyLinks
    StudyLinks:
      self: string
      comparison: string
      report: string
      cancel: string
    StudyPage:
      studies: '[]StudyEntry'
      next_cursor: string | null
    TableColumn:
      name: string
      type: =number | =integer | =boolean | =text | =time
      unit: string | null
      description: string
    TableEntry:
      name: string
      description: string
      rows: integer
      columns: '[]TableColumn'
      csv: string
      parquet: string
    TableList:
      tables: '[]TableEntry'
      workbook: string
    TableRead:
      file: string
      sheet?: string | null
      role: string
      rows: integer
      columns: '[]string'
      notes?: '[]string'
    AddUnit:
      op: =add_unit
      unit: Unit
    Benchmark:
      price?: '[]number | null'
      summary: Summary
      firms: '{}BenchmarkFirm'
      verified: boolean
    BenchmarkFirm:
      profit: number
    BestReply:
      gain: number
      profit: number
      output?: '[]number | null'
      price?: '[]number | null'
      units?: '{}[]number | null'
    BestResponseRequest:
      model: =best_response
      options?: FringeOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
      outputs: '{}number | {}[]number | {}string'
    BestResponseResult:
      model: =best_response
      warnings: '[]string'
      provenance: Provenance
      summary: Summary
      certificate: Certificate
      periods?: PeriodResults | null
      firms?: '{}FirmResult | null'
      units?: '{}UnitResult | null'
      best_response: '{}BestReply'
    BidDistribution:
      bid: '[]number'
      probability: '[]number'
      firms: '[]string'
    BidPoints:
      bid: '[]number'
      probability: '[]number'
    BiddingFirm:
      output: '[]number'
      energy: number
      revenue: number
      cost: number
      profit: number
      lerner: '[]number | []null'
      bid_capacity?: number | null
      bid_cost?: number | null
      bid_floor?: number | null
      cap_probability?: number | null
      mean_bid?: number | null
      bid_variance?: number | null
      bid_quantiles?: BidPoints | null
    Certificate:
      verified: boolean
      max_violation: number
      worst_violation: string | null
      gain: '{}number'
      unit_gain?: '{}number'
      max_relative_gain: number
      tolerance: number
    CoalitionConduct:
      std_error: number | null
      low: number | null
      high: number | null
      hours: integer
      dropped_hours: integer
      price_elasticity: number | null
      p_value: number | null
      adjusted_p_value?: number | null
      flagged?: boolean
      firms: '[]string'
      difference: CoalitionDifference | null
    CoalitionDifference:
      std_error: number | null
      low: number | null
      high: number | null
      value: number
      sum_of_firms: number
      p_value: number | null
      independent_std_error: number | null
      independent_p_value: number | null
    Coefficient:
      std_error: number | null
      low: number | null
      high: number | null
      value: number
    CollusionPeriods:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
      competitive_price: '[]number'
      supply_margin: '[]number'
      pivotal_group_size: '[]number | []null'
      collusion_probability: '[]number'
      cap_probability: '[]number'
    CollusionSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      bidders: integer
      cap_hours: number
      cap_probability: number
      competitive_mean_price: number
      markup: number | null
    Commitment:
      gap: number | null
      reached_time_limit: boolean
      loss: '{}number'
      lost_opportunity: '{}number'
    CompetitiveOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      hydro?: =optimal | =peak_shaving
    CompetitiveRequest:
      model: =competitive
      options?: CompetitiveOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    CompetitiveResult:
      model: =competitive
      warnings: '[]string'
      provenance: Provenance
      summary: Summary
      certificate: Certificate
      periods?: PeriodResults | null
      firms?: '{}FirmResult | null'
      units?: '{}UnitResult | null'
    Conduct:
      std_error: number | null
      low: number | null
      high: number | null
      hours: integer
      dropped_hours: integer
      price_elasticity: number | null
      p_value: number | null
      adjusted_p_value?: number | null
      flagged?: boolean
    ConductFlag:
      band: integer
      firms: '[]string'
    ConductSummary:
      hours: integer
      dropped_hours: integer
      dropped_by_cause: '{}integer'
      lags: integer
      max_coalition_size: integer
      tests: integer
      flagged: '[]ConductFlag'
    ConductTestOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      bands?: '[]number'
      degree?: integer
      max_coalition_size?: integer | null
      lags?: integer | null
      significance?: number
    ConductTestRequest:
      model: =conduct_test
      options?: ConductTestOptions
      time_limit?: number | null
      observations: Observations
    ConductTestResult:
      model: =conduct_test
      warnings: '[]string'
      provenance: Provenance
      summary: ConductSummary
      supply: SupplyRegression
      bands: '[]OutputBand'
      periods?: ObservedPeriods | null
    Contract:
      op: =contract
      firm: string
      contracts: number | []number | string
    CournotOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      hydro?: =optimal | =peak_shaving
      fringe?: =fixed_output | =supply_curve
      benchmark?: boolean
    CournotRequest:
      model: =cournot
      options?: CournotOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    CournotResult:
      model: =cournot
      warnings: '[]string'
      provenance: Provenance
      summary: CournotSummary
      certificate: Certificate
      periods?: PeriodResults | null
      firms?: '{}FirmResult | null'
      units?: '{}UnitResult | null'
      benchmark?: Benchmark | null
    CournotSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      deadweight_loss: number | null
      markup: number | null
    DemandResponse:
      slope: number
      shift: number
    DrySeasonRequest:
      model: =dry_season
      options?: Options
      time_limit?: number | null
      game: Game
    DrySeasonResult:
      model: =dry_season
      warnings: '[]string'
      provenance: Provenance
      summary: SeasonSummary
      certificate: Certificate
      offpeak_games: OffpeakGames
      periods?: SeasonDays | null
      firms?: '{}SeasonFirm | null'
    DurationCurves:
      probability: number
      hours: '[]number'
      load: '[]number'
      wholesale_price: '[]number'
      retail_price: '[]number'
    Elasticity:
      op: =elasticity
      value: number
    Equilibria:
      period: '[]integer'
      price: '[]number'
      price_setter: '[]string | []null'
    Firm:
      name: string
      strategic?: boolean
      contracts?: number | []number | string
      contract_price?: number | []number | string | null
      conduct?: number
    FirmResult:
      output: '[]number'
      energy: number
      revenue: number
      cost: number
      profit: number
      lerner: '[]number | []null'
    Fit:
      exact: boolean
      rms_error: number
      curves: '[]FittedCurve'
      given_units: '[]string'
    FittedCertificate:
      verified: boolean
      max_violation: number
      worst_violation: string | null
      gain: '{}number'
      unit_gain?: '{}number'
      max_relative_gain: number
      tolerance: number
      game?: =fitted
    FittedCurve:
      firm: string | null
      units: '[]string'
      exponent: number
      rms_error: number
      hours_over_capacity: number
      intercept?: '[]number | []null | null'
      coefficient?: '[]number | []null | null'
    FittedPeriods:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
      competitive_price: '[]number'
      fitted_competitive_price: '[]number'
    FittedSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      mean_competitive_price: number
      mean_fitted_competitive_price: number
      markup: number | null
    FixedDemand:
      kind: =fixed
      load: number | []number | string
    FringeOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      fringe?: =fixed_output | =supply_curve
    Game:
      days: integer
      peak_hours: integer
      capacity: number
      low_load: number
      high_load: number
      high_probability?: number
      price_cap: number
      offpeak_price: number
      discount?: number
      stocks: '[]number'
      step: number
    HydroComparison:
      hydro_reserves: boolean
      verified: boolean
      summary: ReservesSummary
      periods?: ReservesPeriods | null
      units?: '{}UnitEarnings | null'
    Hydrology:
      name: string
      probability: number
      availability?: '{}number'
    InstrumentStrength:
      partial_r_squared: number
      f_statistic: number | null
      weakest_partial_r_squared: number
      weakest_f_statistic: number | null
      weak: boolean
    IsoelasticDemand:
      kind: =isoelastic
      load: number | []number | string
      price: number | []number | string
      elasticity: number
    LinearDemand:
      kind: =linear
      load: number | []number | string
      price: number | []number | string
      slope?: number | []number | string | null
      elasticity?: number | []number | string | null
      elasticity_at?: =each | =peak
    LongRunOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      tariff?: =dynamic | =flat | =peak
      peak_hours?: number | null
    LongRunPeriods:
      price: '[]number'
      retail_price: '[]number'
      demand: '[]number'
    LongRunRequest:
      model: =long_run
      options?: LongRunOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    LongRunResult:
      model: =long_run
      warnings: '[]string'
      provenance: Provenance
      summary: LongRunSummary
      certificate: Certificate
      technologies: '{}TechnologyResult'
      periods?: LongRunPeriods | null
      hydrologies?: '{}DurationCurves | null'
    LongRunSummary:
      total_capacity: number
      peak_load: number
      energy: number
      total_cost: number
      producer_surplus: number
      mean_retail_price: number
      mean_wholesale_price: number
      retail_price: PriceStatistics
      wholesale_price: PriceStatistics
      capacity_price: number
      base_rate: number | null
      peak_charge: number | null
      peak_reversal: boolean | null
      peak_hours_to_avoid_reversal: number | null
      surplus_gain_over_flat: number
      consumer_gain_over_flat: number
    Market:
      name?: string | null
      currency?: string | null
      periods: Periods
      demand: FixedDemand | LinearDemand | IsoelasticDemand | PriceSeriesDemand
      price_cap?: number | null
      firms?: '[]Firm | null'
      units?: '[]Unit'
      series?: '{}[]number'
      reserves?: Reserves | null
      technologies?: '[]Technology'
      hydrologies?: '[]Hydrology'
    Merge:
      op: =merge
      firms: '[]string'
      into: string
    Mergers:
      first_firm: '[]string'
      second_firm: '[]string'
      hhi_rise: '[]number'
      hhi_after: '[]number'
      flagged: '[]boolean'
    MixedBiddingRequest:
      model: =mixed_bidding
      options?: Options
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    MixedBiddingResult:
      model: =mixed_bidding
      warnings: '[]string'
      provenance: Provenance
      summary: MixedBiddingSummary
      certificate: Certificate
      periods?: PeriodResults | null
      firms?: '{}BiddingFirm | null'
      units?: '{}UnitResult | null'
      bid_distributions?: '[]BidDistribution | null'
    MixedBiddingSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      equilibrium: =mixed | =price_setter | =bertrand | =uncontested
    Observations:
      price: '[]number'
      load: '[]number'
      outputs: '{}[]number'
      cost_drivers?: '{}[]number'
      hour?: '[]number | null'
    ObservedPeriods:
      residual: '[]number | []null'
      band: '[]number | []null'
    OffpeakGames:
      count: integer
      without_equilibrium: integer
      largest_gain: number
      expected_days_without_equilibrium: number
    Options:
      detail?: =units | =firms | =summary
      tolerance?: number
    OutputBand:
      output_from: number | null
      output_to: number | null
      hours: integer
      firms?: '{}Conduct | null'
      coalitions?: '[]CoalitionConduct | null'
    PeriodResults:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
    Periods:
      count: integer
      hours?: number | []number | string
      start?: string | null
      labels?: '[]string | null'
    PivotalCollusionRequest:
      model: =pivotal_collusion
      options?: Options
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    PivotalCollusionResult:
      model: =pivotal_collusion
      warnings: '[]string'
      provenance: Provenance
      summary: CollusionSummary
      certificate: Certificate
      periods?: CollusionPeriods | null
      firms?: '{}FirmResult | null'
      units?: '{}UnitResult | null'
    PoolAuctionOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      select?: =lowest | =highest
      responsive_share?: number
    PoolAuctionPeriods:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
      price_low: '[]number'
      price_high: '[]number'
      competitive_price: '[]number'
      price_setter: '[]string | []null'
    PoolAuctionRequest:
      model: =pool_auction
      options?: PoolAuctionOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    PoolAuctionResult:
      model: =pool_auction
      warnings: '[]string'
      provenance: Provenance
      summary: PoolAuctionSummary
      certificate: Certificate
      periods?: PoolAuctionPeriods | null
      firms?: '{}FirmResult | null'
      units?: '{}PoolAuctionUnit | null'
      equilibria?: Equilibria | null
      demand_response?: DemandResponse | null
    PoolAuctionSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      mean_price_low: number
      mean_price_high: number
      mean_competitive_price: number
      markup: number | null
      deadweight_loss: number
    PoolAuctionUnit:
      output: '[]number'
      pumping?: '[]number | null'
      water_value?: '[]number | []null | null'
      level?: '[]number | null'
      spill?: '[]number | null'
      bid: '[]number | []null'
    PriceSeriesDemand:
      kind: =price_series
      price: number | []number | string
    PriceStatistics:
      mean: number
      load_weighted_mean: number
      standard_deviation: number
      min: number
      max: number
    Provenance:
      version: string
      request_sha256: string
      method: string
      seconds: number
    RemoveUnit:
      op: =remove_unit
      unit: string
    ReserveProduct:
      requirement?: number | []number | string | null
      price?: number | []number | string | null
    Reserves:
      regulation?: ReserveProduct | null
      spinning?: ReserveProduct | null
    ReservesFirm:
      output: '[]number'
      energy: number
      revenue: number
      cost: number
      profit: number
      lerner: '[]number | []null'
      energy_profit: number
      regulation_profit: number
      spinning_profit: number
    ReservesOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      hydro_reserves?: boolean
      compare_hydro_reserves?: boolean
      commitment?: =continuous | =integer
      commitment_seconds?: number
      commitment_gap?: number
    ReservesPeriods:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
      regulation_price: '[]number'
      spinning_price: '[]number'
      regulation: '[]number'
      spinning: '[]number'
      regulation_shortage: '[]number'
      spinning_shortage: '[]number'
    ReservesRequest:
      model: =reserves
      options?: ReservesOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    ReservesResult:
      model: =reserves
      warnings: '[]string'
      provenance: Provenance
      summary: ReservesSummary
      certificate: Certificate
      periods?: ReservesPeriods | null
      firms?: '{}ReservesFirm | null'
      units?: '{}ReservesUnit | null'
      commitment?: Commitment | null
      comparison?: HydroComparison | null
    ReservesSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
      mean_regulation_price: number
      mean_spinning_price: number
      reserve_payments: number
      reserve_cost: number
      regulation_shortage: number
      spinning_shortage: number
    ReservesUnit:
      output: '[]number'
      pumping?: '[]number | null'
      water_value?: '[]number | []null | null'
      level?: '[]number | null'
      spill?: '[]number | null'
      energy_profit: number
      regulation_profit: number
      spinning_profit: number
      profit: number
      regulation_capability_value: number
      mean_water_value?: number | null
      regulation: '[]number'
      spinning: '[]number'
      online?: '[]number | null'
      pumping_share?: '[]number | null'
    Reservoir:
      initial: number
      min?: number | []number | string
      max?: number | []number | string | null
      final?: number | null
      end_value?: number
    Run:
      model: string
      options?: '{}any'
      name?: string | null
    Scale:
      op: =scale
      what: =load | =water | =capacity | =marginal_cost
      by: number
      units?: '[]string | null'
      firm?: string | null
      technology?: string | null
    Scenario:
      name: string
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    ScreenedFirm:
      strategic: boolean
      capacity: number
      share: number | null
      uncontracted_share: number | null
      period_share: '[]number | []null'
      uncontracted_supply: '[]number'
      rsi: '[]number | []null'
      min_rsi: number | null
      pivotal_hours: number
      pivotal_hours_share: number
      hours_below_threshold: number
      hours_share_below_threshold: number
      flagged: boolean
      verdict: string
    ScreensOptions:
      detail?: =units | =firms | =summary
      tolerance?: number
      rsi_threshold?: number
      hours_share_threshold?: number
      hhi_threshold?: number
      hhi_rise_threshold?: number
      max_mergers?: integer
      hydro?: =capacity | =peak_shaving
      must_run?: =withholdable | =committed
    ScreensPeriods:
      load: '[]number'
      supply: '[]number'
      supply_margin: '[]number'
      hhi: '[]number | []null'
      uncontracted_hhi: '[]number | []null'
      pivotal_group_size: '[]number | []null'
    ScreensRequest:
      model: =screens
      options?: ScreensOptions
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    ScreensResult:
      model: =screens
      warnings: '[]string'
      provenance: Provenance
      summary: ScreensSummary
      periods?: ScreensPeriods | null
      firms?: '{}ScreenedFirm | null'
      mergers?: Mergers | null
    ScreensSummary:
      hhi: number | null
      uncontracted_hhi: number | null
      mean_hhi: number | null
      max_hhi: number | null
      concentrated: boolean
      hours: number
      min_supply_margin: number
      pivotal_hours: number
      hours_by_group_size: '{}number'
      flagged_firms: '[]string'
      merger_pairs: integer
      flagged_mergers: integer
    SeasonDays:
      price: '[]number'
      demand: '[]number'
      unserved: '[]number'
    SeasonFirm:
      value: number
      water_value: number | null
      energy: number
      revenue: number
      bid_floor: number
      cap_probability: number
      mean_bid: number
      bid_quantiles: BidPoints
      stock: '[]number'
      final_stock: number
      peak_sales: '[]number'
      offpeak_sales: '[]number'
      daily_water_value: '[]number | []null'
      daily_mean_bid: '[]number'
      daily_cap_probability: '[]number'
    SeasonSummary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      producer_surplus: number
    StudyRequest:
      name?: string | null
      market?: Market
      market_id?: string | null
      scenarios?: '[]Scenario'
      grid?: '[]{}any'
      runs: '[]Run'
      time_limit?: number | null
    Summary:
      mean_price: number
      load_weighted_price: number | null
      energy: number
      unserved_energy: number
      production_cost: number
      consumer_surplus: number | null
      producer_surplus: number
      stored_value: number
      welfare: number | null
    SupplyFunctionFirm:
      output: '[]number'
      energy: number
      revenue: number
      cost: number
      profit: number
      lerner: '[]number | []null'
      supply_slope: number
      offer_slope: '[]number'
    SupplyFunctionRequest:
      model: =supply_function
      options?: Options
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    SupplyFunctionResult:
      model: =supply_function
      warnings: '[]string'
      provenance: Provenance
      summary: FittedSummary
      certificate: FittedCertificate
      fit: Fit
      periods?: FittedPeriods | null
      firms?: '{}SupplyFunctionFirm | null'
    SupplyRegression:
      cost_elasticity: '{}number'
      cost_drivers: '{}Coefficient'
      polynomial: '[]Coefficient'
      output_mean: number
      output_spread: number
      r_squared: number
      residual_autocorrelation: number | null
      instruments: InstrumentStrength
    Technology:
      name: string
      marginal_cost: number
      annual_cost: number
      availability?: number
      existing_capacity?: number
      max_new_capacity?: number | null
    TechnologyResult:
      capacity: number
      new_capacity: number
      firm_capacity: number
      energy: number
      capacity_payment: number
      expected_profit: number
      profit_per_new_mw: number
      rent: number
    Transfer:
      op: =transfer
      units: '[]string'
      to: string
      strategic?: boolean | null
    Unit:
      name: string
      firm?: string | null
      technology?: string | null
      kind?: =plant | =hydro | =storage
      capacity: number | []number | string
      availability?: number | []number | string
      min_output?: number | []number | string
      must_run?: boolean
      marginal_cost?: number | []number | string
      cost_slope?: number
      cost_exponent?: number
      energy?: number | null
      inflow?: number | []number | string | null
      reservoir?: Reservoir | null
      pump_capacity?: number | []number | string | null
      efficiency?: number
      regulation_capacity?: number
      spinning_capacity?: number
      can_stop?: boolean
    UnitEarnings:
      energy_profit: number
      regulation_profit: number
      spinning_profit: number
      profit: number
      regulation_capability_value: number
      mean_water_value?: number | null
    UnitResult:
      output: '[]number'
      pumping?: '[]number | null'
      water_value?: '[]number | []null | null'
      level?: '[]number | null'
      spill?: '[]number | null'
    WithholdingFirm:
      output: '[]number'
      energy: number
      revenue: number
      cost: number
      profit: number
      lerner: '[]number | []null'
      withheld: '[]number'
      withheld_energy: number
    WithholdingRequest:
      model: =withholding
      options?: Options
      time_limit?: number | null
      market?: Market
      market_id?: string | null
      changes?: '[]Merge | []Transfer | []Contract | []Elasticity | []Scale | []AddUnit | []RemoveUnit'
    WithholdingResult:
      model: =withholding
      warnings: '[]string'
      provenance: Provenance
      summary: FittedSummary
      certificate: FittedCertificate
      fit: Fit
      periods?: FittedPeriods | null
      firms?: '{}WithholdingFirm | null'
    AnyRequest: CompetitiveRequest | CournotRequest | BestResponseRequest | PoolAuctionRequest | MixedBiddingRequest | DrySeasonRequest | ScreensRequest | SupplyFunctionRequest | WithholdingRequest | PivotalCollusionRequest | ConductTestRequest | LongRunRequest | ReservesRequest
    AnyResult: CompetitiveResult | CournotResult | BestResponseResult | PoolAuctionResult | MixedBiddingResult | DrySeasonResult | ScreensResult | SupplyFunctionResult | WithholdingResult | PivotalCollusionResult | ConductTestResult | LongRunResult | ReservesResult
    MarketForm:
      market?: string
      units?: string
      firms?: string
      series?: '[]string'
      workbook?: string
      timezone?: string
      encoding?: string
      decimal?: =point | =comma
      date_order?: =dmy | =mdy | =ymd
      stamps?: =start | =end
    RequestForm:
      request: string
      units?: string
      firms?: string
      series?: '[]string'
      workbook?: string
      observations?: string
      outputs?: string
      timezone?: string
      encoding?: string
      decimal?: =point | =comma
      date_order?: =dmy | =mdy | =ymd
      stamps?: =start | =end
commands:
  nashgrid:
    -h?: 'null'
    --help?: 'null'
    --version?: 'null'
  nashgrid serve:
    -h?: 'null'
    --help?: 'null'
    --host?: string
    --port?: integer
    --allow-anonymous?: 'null'
    --data-dir?: string
    --workers?: integer
  nashgrid worker:
    -h?: 'null'
    --help?: 'null'
    --check?: 'null'
    --data-dir?: string
    --workers?: integer
  nashgrid solve:
    -h?: 'null'
    --help?: 'null'
    argument 1: string
    --server?: string
    -o?: string
    --output?: string
    --table?: string
    --no-units?: 'null'
    --model?: string
    --options?: string
    --market?: string
    --workbook?: string | []string
    --units?: string | []string
    --firms?: string | []string
    --series?: string | []string
    --observations?: string | []string
    --outputs?: string | []string
    --timezone?: string
    --encoding?: string
    --decimal?: string
    --date-order?: string
    --stamps?: string
  nashgrid examples:
    -h?: 'null'
    --help?: 'null'
    argument 1?: string | null
  nashgrid warm-up:
    -h?: 'null'
    --help?: 'null'
settings:
  NASHGRID_HOST?: string
  NASHGRID_PORT?: integer
  NASHGRID_DATA_DIR?: string
  NASHGRID_DATABASE_URL?: string | null
  NASHGRID_BROKER_URL?: string | null
  NASHGRID_WORKERS?: integer
  NASHGRID_TIME_LIMIT?: number
  NASHGRID_LEASE_SECONDS?: number
  NASHGRID_SWEEP_SECONDS?: number
  NASHGRID_MAX_ATTEMPTS?: integer
  NASHGRID_LOG_LEVEL?: =debug | =info | =warning | =error
  NASHGRID_LOG_FORMAT?: =json | =text
  NASHGRID_JOB_MEMORY_MB?: integer
  NASHGRID_RETENTION_DAYS?: number | null
  NASHGRID_MAX_BODY_MB?: number
  NASHGRID_MAX_NESTING?: integer
  NASHGRID_MAX_CELLS?: integer
  NASHGRID_MAX_STUDY_JOBS?: integer
  NASHGRID_MAX_QUEUED_JOBS?: integer
  NASHGRID_MAX_REQUESTS_PER_MINUTE?: integer
  NASHGRID_ALLOW_ANONYMOUS?: boolean
  NASHGRID_ALLOWED_HOSTS?: string | null
  NASHGRID_WEBHOOK_HOSTS?: string | null
  NASHGRID_WEBHOOK_SECRET?: string | null
  NASHGRID_API_KEYS?: string | null
  NASHGRID_API_KEY?: string
python:
  schemas:
    VERSION: value
  schemas.changes:
    MOST_CHANGES: value
    Merge: (*, op, firms, into)
    Transfer: (*, op, units, to, strategic=...)
    Contract: (*, op, firm, contracts)
    Elasticity: (*, op, value)
    Scale: (*, op, what, by, units=..., firm=..., technology=...)
    AddUnit: (*, op, unit)
    AddUnit.unit: Unit
    RemoveUnit: (*, op, unit)
    Change: value
  schemas.comparison:
    Figures: value
    Digest: (*, mean_price=..., markup=..., consumer_surplus=..., producer_surplus=..., welfare=..., hhi=..., profit=..., verified=..., warnings=..., warning_text=...)
    FIGURE_UNITS: value
    Comparison: (*, scenario, run, model, status, verified, mean_price, mean_price_change, markup, markup_change, consumer_surplus, consumer_surplus_change, producer_surplus, producer_surplus_change, welfare, welfare_change, hhi, hhi_change, profit, profit_change, warnings, warning_text, error, job_id)
    Comparison.columns: (self)
    Comparison.unit_of: (column)
  schemas.editing:
    Part: value
    SCALED_FIELDS: value
    changed: (market, changes, at=...)
  schemas.examples:
    EXAMPLES: value
    STUDIES: value
    Example: (name, model, description, build)
    Example.request: (self)
  schemas.examples.best_response:
    EXAMPLES: value
  schemas.examples.chile:
    CREDIT: value
    INFERRED_THERMAL_STEPS: value
    FRINGE_SEGMENTS: value
    APRIL_LOAD: value
    MONTH_NAMES: value
    MONTHS: value
    april_market: (*, dry=..., elasticity=...)
    year_market: ()
    EXAMPLES: value
  schemas.examples.competitive:
    EXAMPLES: value
  schemas.examples.conduct_test:
    SHARES: value
    GAS_ELASTICITY: value
    TIGHT_OUTPUT: value
    simulated_observations: (seed=..., hours=..., withholders=..., effect=..., persistence=...)
    EXAMPLES: value
  schemas.examples.dry_season:
    EXAMPLES: value
  schemas.examples.example:
    Document: value
    Example: (name, model, description, build)
    Example.request: (self)
  schemas.examples.long_run:
    chile_long_run: (elasticity=...)
    EXAMPLES: value
  schemas.examples.mixed_bidding:
    EXAMPLES: value
  schemas.examples.pivotal_collusion:
    EXAMPLES: value
  schemas.examples.pool_auction:
    EXAMPLES: value
  schemas.examples.reserves:
    EXAMPLES: value
  schemas.examples.screens:
    CAPACITY: value
    LOADS: value
    EXAMPLES: value
  schemas.examples.studies:
    Study: (name, model, description, build)
    Study.request: (self)
    STUDIES: value
  schemas.examples.supply_function:
    EXAMPLES: value
  schemas.examples.synthetic:
    HOURS_IN_YEAR: value
    PEAK_LOAD_PER_PLANT: value
    FRINGE: value
    THERMAL_SHARE: value
    HYDRO_SHARE: value
    STORAGE_SHARE: value
    WIND_SHARE: value
    SOLAR_SHARE: value
    PlantType: (name, size, costs, availability, least_share=...)
    NUCLEAR: value
    COAL: value
    COMBINED_CYCLE: value
    GAS_TURBINE: value
    OIL: value
    FLEET_CYCLE: value
    synthetic_market: (*, seed=..., periods=..., plants=..., firms=..., reservoirs=..., stores=...)
    EXAMPLES: value
  schemas.examples.withholding:
    EXAMPLES: value
  schemas.faults:
    MOST_FAULTS: value
    LONGEST_QUOTE: value
    MOST_NAMES_COMPARED: value
    Fault: (*, pointer, detail)
    InputError: (faults)
    InputError.at: (pointer, detail)
    InfeasibleMarketError: (faults)
    InfeasibleMarketError.at: (pointer, detail)
    printable: (text)
    json_pointer: (*path)
    did_you_mean: (name, known)
  schemas.fields:
    LARGEST_NUMBER: value
    Floats: value
    Input: ()
    Output: ()
    Name: value
    Number: value
    NonNegative: value
    Positive: value
    Share: value
    Numbers: value
    Series: value
    Column: value
    NullableColumn: value
    omitted_if_none: ()
  schemas.limits:
    MOST_CASES: value
    MEGABYTE: value
    InputLimits: (max_body_mb=..., max_nesting=..., max_cells=..., max_study_jobs=..., from_settings=...)
    InputLimits.body_bytes: value
    InputLimits.stated: (self, name)
    WIDEST: value
    limits_in_force: ()
    applying: (limits)
  schemas.market:
    MOST_PERIODS: value
    Periods: (*, count, hours=..., start=..., labels=...)
    FixedDemand: (*, kind, load)
    LinearDemand: (*, kind, load, price, slope=..., elasticity=..., elasticity_at=...)
    IsoelasticDemand: (*, kind, load, price, elasticity)
    PriceSeriesDemand: (*, kind, price)
    Demand: value
    Firm: (*, name, strategic=..., contracts=..., contract_price=..., conduct=...)
    Reservoir: (*, initial, min=..., max=..., final=..., end_value=...)
    Unit: (*, name, firm=..., technology=..., kind=..., capacity, availability=..., min_output=..., must_run=..., marginal_cost=..., cost_slope=..., cost_exponent=..., energy=..., inflow=..., reservoir=..., pump_capacity=..., efficiency=..., regulation_capacity=..., spinning_capacity=..., can_stop=...)
    Unit.reservoir: Reservoir
    ReserveProduct: (*, requirement=..., price=...)
    Reserves: (*, regulation=..., spinning=...)
    Reserves.regulation: ReserveProduct
    Reserves.spinning: ReserveProduct
    Technology: (*, name, marginal_cost, annual_cost, availability=..., existing_capacity=..., max_new_capacity=...)
    Hydrology: (*, name, probability, availability=...)
    Market: (*, name=..., currency=..., periods, demand, price_cap=..., firms=..., units=..., series=..., reserves=..., technologies=..., hydrologies=...)
    Market.owners: (self)
    Market.periods: Periods
    Market.demand: FixedDemand | LinearDemand | IsoelasticDemand | PriceSeriesDemand
    Market.firms: Firm
    Market.units: Unit
    Market.reserves: Reserves
    Market.technologies: Technology
    Market.hydrologies: Hydrology
  schemas.market_checks:
    KINDS_THAT_TAKE: value
    checked_market: (document, at=...)
    market_faults: (market, at=...)
    unit_faults: (unit, reader, at)
  schemas.models: {}
  schemas.models.best_response:
    BestResponseRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=..., outputs)
    BestResponseRequest.model_faults: (self)
    BestResponseRequest.to_json: (self)
    BestResponseRequest.changed_market: (self)
    BestResponseRequest.with_changes_made: (self)
    BestResponseRequest.faults: (self)
    BestResponseRequest.options: FringeOptions
    BestResponseRequest.market: Market
    BestResponseRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    BestReply: (*, gain, profit, output=..., price=..., units=...)
    BestResponseResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=..., best_response)
    BestResponseResult.to_json: (self)
    BestResponseResult.provenance: Provenance
    BestResponseResult.summary: Summary
    BestResponseResult.certificate: Certificate
    BestResponseResult.periods: PeriodResults
    BestResponseResult.firms: FirmResult
    BestResponseResult.units: UnitResult
    BestResponseResult.best_response: BestReply
  schemas.models.competitive:
    CompetitiveOptions: (*, detail=..., tolerance=..., hydro=...)
    CompetitiveRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    CompetitiveRequest.model_faults: (self)
    CompetitiveRequest.to_json: (self)
    CompetitiveRequest.changed_market: (self)
    CompetitiveRequest.with_changes_made: (self)
    CompetitiveRequest.faults: (self)
    CompetitiveRequest.options: CompetitiveOptions
    CompetitiveRequest.market: Market
    CompetitiveRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    CompetitiveResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=...)
    CompetitiveResult.to_json: (self)
    CompetitiveResult.provenance: Provenance
    CompetitiveResult.summary: Summary
    CompetitiveResult.certificate: Certificate
    CompetitiveResult.periods: PeriodResults
    CompetitiveResult.firms: FirmResult
    CompetitiveResult.units: UnitResult
    peak_shaving_faults: (request, options)
  schemas.models.conduct_test:
    MOST_COALITIONS: value
    USUAL_COALITION_SIZE: value
    coalition_count: (firms, largest)
    largest_coalition_allowed: (firms, wanted)
    Observations: (*, price, load, outputs, cost_drivers=..., hour=...)
    Observations.columns: (self)
    ConductTestOptions: (*, detail=..., tolerance=..., bands=..., degree=..., max_coalition_size=..., lags=..., significance=...)
    ConductTestRequest: (*, model, options=..., time_limit=..., observations)
    ConductTestRequest.faults: (self)
    ConductTestRequest.with_changes_made: (self)
    ConductTestRequest.to_json: (self)
    ConductTestRequest.options: ConductTestOptions
    ConductTestRequest.observations: Observations
    Uncertainty: (*, std_error, low, high)
    Coefficient: (*, std_error, low, high, value)
    InstrumentStrength: (*, partial_r_squared, f_statistic, weakest_partial_r_squared, weakest_f_statistic, weak)
    SupplyRegression: (*, cost_elasticity, cost_drivers, polynomial, output_mean, output_spread, r_squared, residual_autocorrelation, instruments)
    SupplyRegression.cost_drivers: Coefficient
    SupplyRegression.polynomial: Coefficient
    SupplyRegression.instruments: InstrumentStrength
    Conduct: (*, std_error, low, high, hours, dropped_hours, price_elasticity, p_value, adjusted_p_value=..., flagged=...)
    CoalitionDifference: (*, std_error, low, high, value, sum_of_firms, p_value, independent_std_error, independent_p_value)
    CoalitionConduct: (*, std_error, low, high, hours, dropped_hours, price_elasticity, p_value, adjusted_p_value=..., flagged=..., firms, difference)
    CoalitionConduct.difference: CoalitionDifference
    OutputBand: (*, output_from, output_to, hours, firms=..., coalitions=...)
    OutputBand.firms: Conduct
    OutputBand.coalitions: CoalitionConduct
    ConductFlag: (*, band, firms)
    ConductSummary: (*, hours, dropped_hours, dropped_by_cause, lags, max_coalition_size, tests, flagged)
    ConductSummary.flagged: ConductFlag
    ObservedPeriods: (*, residual, band)
    ConductTestResult: (*, model, warnings, provenance, summary, supply, bands, periods=...)
    ConductTestResult.to_json: (self)
    ConductTestResult.provenance: Provenance
    ConductTestResult.summary: ConductSummary
    ConductTestResult.supply: SupplyRegression
    ConductTestResult.bands: OutputBand
    ConductTestResult.periods: ObservedPeriods
  schemas.models.cournot:
    FringeOptions: (*, detail=..., tolerance=..., fringe=...)
    CournotOptions: (*, detail=..., tolerance=..., hydro=..., fringe=..., benchmark=...)
    CournotRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    CournotRequest.model_faults: (self)
    CournotRequest.to_json: (self)
    CournotRequest.changed_market: (self)
    CournotRequest.with_changes_made: (self)
    CournotRequest.faults: (self)
    CournotRequest.options: CournotOptions
    CournotRequest.market: Market
    CournotRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    BenchmarkFirm: (*, profit)
    Benchmark: (*, price=..., summary, firms, verified)
    Benchmark.summary: Summary
    Benchmark.firms: BenchmarkFirm
    CournotSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, deadweight_loss, markup)
    CournotResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=..., benchmark=...)
    CournotResult.to_json: (self)
    CournotResult.provenance: Provenance
    CournotResult.summary: CournotSummary
    CournotResult.certificate: Certificate
    CournotResult.periods: PeriodResults
    CournotResult.firms: FirmResult
    CournotResult.units: UnitResult
    CournotResult.benchmark: Benchmark
    quantity_game_faults: (market)
  schemas.models.dry_season:
    FIRM_NAMES: value
    MOST_STEPS: value
    Game: (*, days, peak_hours, capacity, low_load, high_load, high_probability=..., price_cap, offpeak_price, discount=..., stocks, step)
    Game.quantities: (self)
    Game.grid: (self, coarser_by=...)
    DrySeasonRequest: (*, model, options=..., time_limit=..., game)
    DrySeasonRequest.faults: (self)
    DrySeasonRequest.with_changes_made: (self)
    DrySeasonRequest.to_json: (self)
    DrySeasonRequest.options: Options
    DrySeasonRequest.game: Game
    SeasonSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, producer_surplus)
    SeasonDays: (*, price, demand, unserved)
    SeasonFirm: (*, value, water_value, energy, revenue, bid_floor, cap_probability, mean_bid, bid_quantiles, stock, final_stock, peak_sales, offpeak_sales, daily_water_value, daily_mean_bid, daily_cap_probability)
    SeasonFirm.bid_quantiles: BidPoints
    OffpeakGames: (*, count, without_equilibrium, largest_gain, expected_days_without_equilibrium)
    DrySeasonResult: (*, model, warnings, provenance, summary, certificate, offpeak_games, periods=..., firms=...)
    DrySeasonResult.to_json: (self)
    DrySeasonResult.provenance: Provenance
    DrySeasonResult.summary: SeasonSummary
    DrySeasonResult.certificate: Certificate
    DrySeasonResult.offpeak_games: OffpeakGames
    DrySeasonResult.periods: SeasonDays
    DrySeasonResult.firms: SeasonFirm
  schemas.models.dry_season_grid:
    HOURS_A_DAY: value
    MOST_STATES_A_DAY: value
    MOST_STATES: value
    MOST_MOVES: value
    MOVES_A_PEAK_HOUR: value
    Grid: (days, peak_hours, capacity, loads, chances, offpeak_price, discount, stocks)
    Grid.peak_limit: value
    Grid.offpeak_limit: value
    Grid.shape: (self, days_gone, after_peak=...)
    Grid.excess: (self)
  schemas.models.fitted:
    FittedRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    FittedRequest.model_faults: (self)
    FittedRequest.to_json: (self)
    FittedRequest.changed_market: (self)
    FittedRequest.with_changes_made: (self)
    FittedRequest.faults: (self)
    FittedRequest.options: Options
    FittedRequest.market: Market
    FittedRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    FittedCurve: (*, firm, units, exponent, rms_error, hours_over_capacity, intercept=..., coefficient=...)
    Fit: (*, exact, rms_error, curves, given_units)
    Fit.curves: FittedCurve
    FittedSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, mean_competitive_price, mean_fitted_competitive_price, markup)
    FittedPeriods: (*, price, demand, unserved, competitive_price, fitted_competitive_price)
    FittedCertificate: (*, verified, max_violation, worst_violation, gain, unit_gain=..., max_relative_gain, tolerance, game=...)
    FittedResult: (*, model, warnings, provenance, summary, certificate, fit, periods=...)
    FittedResult.to_json: (self)
    FittedResult.provenance: Provenance
    FittedResult.summary: FittedSummary
    FittedResult.certificate: FittedCertificate
    FittedResult.fit: Fit
    FittedResult.periods: FittedPeriods
  schemas.models.long_run:
    SHORTEST_YEAR: value
    LONGEST_YEAR: value
    PROBABILITY_SLACK: value
    MOST_STATES: value
    MOST_TECHNOLOGIES: value
    MOST_HYDROLOGIES: value
    LEAST_ELASTICITY: value
    MOST_ELASTICITY: value
    LongRunOptions: (*, detail=..., tolerance=..., tariff=..., peak_hours=...)
    LongRunRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    LongRunRequest.model_faults: (self)
    LongRunRequest.to_json: (self)
    LongRunRequest.changed_market: (self)
    LongRunRequest.with_changes_made: (self)
    LongRunRequest.faults: (self)
    LongRunRequest.options: LongRunOptions
    LongRunRequest.market: Market
    LongRunRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    TechnologyResult: (*, capacity, new_capacity, firm_capacity, energy, capacity_payment, expected_profit, profit_per_new_mw, rent)
    PriceStatistics: (*, mean, load_weighted_mean, standard_deviation, min, max)
    LongRunSummary: (*, total_capacity, peak_load, energy, total_cost, producer_surplus, mean_retail_price, mean_wholesale_price, retail_price, wholesale_price, capacity_price, base_rate, peak_charge, peak_reversal, peak_hours_to_avoid_reversal, surplus_gain_over_flat, consumer_gain_over_flat)
    LongRunSummary.retail_price: PriceStatistics
    LongRunSummary.wholesale_price: PriceStatistics
    LongRunPeriods: (*, price, retail_price, demand)
    DurationCurves: (*, probability, hours, load, wholesale_price, retail_price)
    LongRunResult: (*, model, warnings, provenance, summary, certificate, technologies, periods=..., hydrologies=...)
    LongRunResult.to_json: (self)
    LongRunResult.provenance: Provenance
    LongRunResult.summary: LongRunSummary
    LongRunResult.certificate: Certificate
    LongRunResult.technologies: TechnologyResult
    LongRunResult.periods: LongRunPeriods
    LongRunResult.hydrologies: DurationCurves
  schemas.models.mixed_bidding:
    EquilibriumKind: value
    PERCENTILES: value
    MixedBiddingRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    MixedBiddingRequest.model_faults: (self)
    MixedBiddingRequest.to_json: (self)
    MixedBiddingRequest.changed_market: (self)
    MixedBiddingRequest.with_changes_made: (self)
    MixedBiddingRequest.faults: (self)
    MixedBiddingRequest.options: Options
    MixedBiddingRequest.market: Market
    MixedBiddingRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    BidPoints: (*, bid, probability)
    BidDistribution: (*, bid, probability, firms)
    BiddingFirm: (*, output, energy, revenue, cost, profit, lerner, bid_capacity=..., bid_cost=..., bid_floor=..., cap_probability=..., mean_bid=..., bid_variance=..., bid_quantiles=...)
    BiddingFirm.bid_quantiles: BidPoints
    MixedBiddingSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, equilibrium)
    MixedBiddingResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=..., bid_distributions=...)
    MixedBiddingResult.to_json: (self)
    MixedBiddingResult.provenance: Provenance
    MixedBiddingResult.summary: MixedBiddingSummary
    MixedBiddingResult.certificate: Certificate
    MixedBiddingResult.periods: PeriodResults
    MixedBiddingResult.firms: BiddingFirm
    MixedBiddingResult.units: UnitResult
    MixedBiddingResult.bid_distributions: BidDistribution
  schemas.models.pivotal_collusion:
    PivotalCollusionRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    PivotalCollusionRequest.model_faults: (self)
    PivotalCollusionRequest.to_json: (self)
    PivotalCollusionRequest.changed_market: (self)
    PivotalCollusionRequest.with_changes_made: (self)
    PivotalCollusionRequest.faults: (self)
    PivotalCollusionRequest.options: Options
    PivotalCollusionRequest.market: Market
    PivotalCollusionRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    CollusionSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, bidders, cap_hours, cap_probability, competitive_mean_price, markup)
    CollusionPeriods: (*, price, demand, unserved, competitive_price, supply_margin, pivotal_group_size, collusion_probability, cap_probability)
    PivotalCollusionResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=...)
    PivotalCollusionResult.to_json: (self)
    PivotalCollusionResult.provenance: Provenance
    PivotalCollusionResult.summary: CollusionSummary
    PivotalCollusionResult.certificate: Certificate
    PivotalCollusionResult.periods: CollusionPeriods
    PivotalCollusionResult.firms: FirmResult
    PivotalCollusionResult.units: UnitResult
  schemas.models.pool_auction:
    PoolAuctionOptions: (*, detail=..., tolerance=..., select=..., responsive_share=...)
    PoolAuctionRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    PoolAuctionRequest.model_faults: (self)
    PoolAuctionRequest.to_json: (self)
    PoolAuctionRequest.changed_market: (self)
    PoolAuctionRequest.with_changes_made: (self)
    PoolAuctionRequest.faults: (self)
    PoolAuctionRequest.options: PoolAuctionOptions
    PoolAuctionRequest.market: Market
    PoolAuctionRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    PoolAuctionSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, mean_price_low, mean_price_high, mean_competitive_price, markup, deadweight_loss)
    PoolAuctionPeriods: (*, price, demand, unserved, price_low, price_high, competitive_price, price_setter)
    Equilibria: (*, period, price, price_setter)
    PoolAuctionUnit: (*, output, pumping=..., water_value=..., level=..., spill=..., bid)
    DemandResponse: (*, slope, shift)
    PoolAuctionResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=..., equilibria=..., demand_response=...)
    PoolAuctionResult.to_json: (self)
    PoolAuctionResult.provenance: Provenance
    PoolAuctionResult.summary: PoolAuctionSummary
    PoolAuctionResult.certificate: Certificate
    PoolAuctionResult.periods: PoolAuctionPeriods
    PoolAuctionResult.firms: FirmResult
    PoolAuctionResult.units: PoolAuctionUnit
    PoolAuctionResult.equilibria: Equilibria
    PoolAuctionResult.demand_response: DemandResponse
  schemas.models.reserves:
    MOST_WHOLE_CHOICES: value
    ReservesOptions: (*, detail=..., tolerance=..., hydro_reserves=..., compare_hydro_reserves=..., commitment=..., commitment_seconds=..., commitment_gap=...)
    ReservesRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    ReservesRequest.model_faults: (self)
    ReservesRequest.to_json: (self)
    ReservesRequest.changed_market: (self)
    ReservesRequest.with_changes_made: (self)
    ReservesRequest.faults: (self)
    ReservesRequest.options: ReservesOptions
    ReservesRequest.market: Market
    ReservesRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    ReservesSummary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare, mean_regulation_price, mean_spinning_price, reserve_payments, reserve_cost, regulation_shortage, spinning_shortage)
    ReservesPeriods: (*, price, demand, unserved, regulation_price, spinning_price, regulation, spinning, regulation_shortage, spinning_shortage)
    ProfitByProduct: (*, energy_profit, regulation_profit, spinning_profit)
    ReservesFirm: (*, output, energy, revenue, cost, profit, lerner, energy_profit, regulation_profit, spinning_profit)
    UnitEarnings: (*, energy_profit, regulation_profit, spinning_profit, profit, regulation_capability_value, mean_water_value=...)
    ReservesUnit: (*, output, pumping=..., water_value=..., level=..., spill=..., energy_profit, regulation_profit, spinning_profit, profit, regulation_capability_value, mean_water_value=..., regulation, spinning, online=..., pumping_share=...)
    Commitment: (*, gap, reached_time_limit, loss, lost_opportunity)
    HydroComparison: (*, hydro_reserves, verified, summary, periods=..., units=...)
    HydroComparison.summary: ReservesSummary
    HydroComparison.periods: ReservesPeriods
    HydroComparison.units: UnitEarnings
    ReservesResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=..., commitment=..., comparison=...)
    ReservesResult.to_json: (self)
    ReservesResult.provenance: Provenance
    ReservesResult.summary: ReservesSummary
    ReservesResult.certificate: Certificate
    ReservesResult.periods: ReservesPeriods
    ReservesResult.firms: ReservesFirm
    ReservesResult.units: ReservesUnit
    ReservesResult.commitment: Commitment
    ReservesResult.comparison: HydroComparison
  schemas.models.screens:
    ScreensOptions: (*, detail=..., tolerance=..., rsi_threshold=..., hours_share_threshold=..., hhi_threshold=..., hhi_rise_threshold=..., max_mergers=..., hydro=..., must_run=...)
    ScreensRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    ScreensRequest.model_faults: (self)
    ScreensRequest.to_json: (self)
    ScreensRequest.changed_market: (self)
    ScreensRequest.with_changes_made: (self)
    ScreensRequest.faults: (self)
    ScreensRequest.options: ScreensOptions
    ScreensRequest.market: Market
    ScreensRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    ScreensSummary: (*, hhi, uncontracted_hhi, mean_hhi, max_hhi, concentrated, hours, min_supply_margin, pivotal_hours, hours_by_group_size, flagged_firms, merger_pairs, flagged_mergers)
    ScreensPeriods: (*, load, supply, supply_margin, hhi, uncontracted_hhi, pivotal_group_size)
    ScreenedFirm: (*, strategic, capacity, share, uncontracted_share, period_share, uncontracted_supply, rsi, min_rsi, pivotal_hours, pivotal_hours_share, hours_below_threshold, hours_share_below_threshold, flagged, verdict)
    Mergers: (*, first_firm, second_firm, hhi_rise, hhi_after, flagged)
    ScreensResult: (*, model, warnings, provenance, summary, periods=..., firms=..., mergers=...)
    ScreensResult.to_json: (self)
    ScreensResult.provenance: Provenance
    ScreensResult.summary: ScreensSummary
    ScreensResult.periods: ScreensPeriods
    ScreensResult.firms: ScreenedFirm
    ScreensResult.mergers: Mergers
  schemas.models.supply_function:
    SupplyFunctionRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    SupplyFunctionRequest.model_faults: (self)
    SupplyFunctionRequest.to_json: (self)
    SupplyFunctionRequest.changed_market: (self)
    SupplyFunctionRequest.with_changes_made: (self)
    SupplyFunctionRequest.faults: (self)
    SupplyFunctionRequest.options: Options
    SupplyFunctionRequest.market: Market
    SupplyFunctionRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    SupplyFunctionFirm: (*, output, energy, revenue, cost, profit, lerner, supply_slope, offer_slope)
    SupplyFunctionResult: (*, model, warnings, provenance, summary, certificate, fit, periods=..., firms=...)
    SupplyFunctionResult.to_json: (self)
    SupplyFunctionResult.provenance: Provenance
    SupplyFunctionResult.summary: FittedSummary
    SupplyFunctionResult.certificate: FittedCertificate
    SupplyFunctionResult.fit: Fit
    SupplyFunctionResult.periods: FittedPeriods
    SupplyFunctionResult.firms: SupplyFunctionFirm
  schemas.models.withholding:
    WithholdingRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    WithholdingRequest.model_faults: (self)
    WithholdingRequest.to_json: (self)
    WithholdingRequest.changed_market: (self)
    WithholdingRequest.with_changes_made: (self)
    WithholdingRequest.faults: (self)
    WithholdingRequest.options: Options
    WithholdingRequest.market: Market
    WithholdingRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    WithholdingFirm: (*, output, energy, revenue, cost, profit, lerner, withheld, withheld_energy)
    WithholdingResult: (*, model, warnings, provenance, summary, certificate, fit, periods=..., firms=...)
    WithholdingResult.to_json: (self)
    WithholdingResult.provenance: Provenance
    WithholdingResult.summary: FittedSummary
    WithholdingResult.certificate: FittedCertificate
    WithholdingResult.fit: Fit
    WithholdingResult.periods: FittedPeriods
    WithholdingResult.firms: WithholdingFirm
  schemas.nesting:
    PIECE_BYTES: value
    NOT_STRUCTURE: value
    STEPS: value
    is_deeper_than: (levels, text)
  schemas.parsing:
    Parsed: value
    Location: value
    PLAIN_REASONS: value
    read_json: (body)
    validate: (model, document)
  schemas.quick_json:
    MOST_BYTES: value
    DIGITS_AS_ZEROS: value
    LONG_INTEGER: value
    ESCAPED_COLON: value
    read_quickly: (body)
  schemas.request:
    LONGEST_TIME_LIMIT: value
    Detail: value
    Options: (*, detail=..., tolerance=...)
    Request: (*, model, options=..., time_limit=...)
    Request.faults: (self)
    Request.with_changes_made: (self)
    Request.to_json: (self)
    Request.options: Options
    market_is_optional: (schema)
    MarketRequest: (*, model, options=..., time_limit=..., market, market_id=..., changes=...)
    MarketRequest.to_json: (self)
    MarketRequest.changed_market: (self)
    MarketRequest.with_changes_made: (self)
    MarketRequest.faults: (self)
    MarketRequest.model_faults: (self)
    MarketRequest.options: Options
    MarketRequest.market: Market
    MarketRequest.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    straight_demand_faults: (request)
  schemas.result:
    Provenance: (*, version, request_sha256, method, seconds)
    Certificate: (*, verified, max_violation, worst_violation, gain, unit_gain=..., max_relative_gain, tolerance)
    Result: (*, model, warnings, provenance)
    Result.to_json: (self)
    Result.provenance: Provenance
    Summary: (*, mean_price, load_weighted_price, energy, unserved_energy, production_cost, consumer_surplus, producer_surplus, stored_value, welfare)
    PeriodResults: (*, price, demand, unserved)
    FirmResult: (*, output, energy, revenue, cost, profit, lerner)
    UnitResult: (*, output, pumping=..., water_value=..., level=..., spill=...)
    DispatchResult: (*, model, warnings, provenance, summary, certificate, periods=..., firms=..., units=...)
    DispatchResult.to_json: (self)
    DispatchResult.provenance: Provenance
    DispatchResult.summary: Summary
    DispatchResult.certificate: Certificate
    DispatchResult.periods: PeriodResults
    DispatchResult.firms: FirmResult
    DispatchResult.units: UnitResult
  schemas.series:
    Range: (wording, low=..., high=..., ends_included=...)
    Range.holds: (self, values)
    ANY: value
    NON_NEGATIVE: value
    POSITIVE: value
    NEGATIVE: value
    SHARE: value
    SeriesReader: (market)
    SeriesReader.compact: (self, series)
    SeriesReader.column: (self, series)
    SeriesReader.faults: (self, pointer, series, allowed=...)
  schemas.study:
    Scenario: (*, name, changes=...)
    Scenario.changes: Merge | Transfer | Contract | Elasticity | Scale | AddUnit | RemoveUnit
    Run: (*, model, options=..., name=...)
    StudyRequest: (*, name=..., market, market_id=..., scenarios=..., grid=..., runs, time_limit=...)
    StudyRequest.market: Market
    StudyRequest.scenarios: Scenario
    StudyRequest.runs: Run
  schemas.tables:
    ImportOptions: (*, timezone=..., encoding=..., decimal=..., date_order=..., stamps=...)
    ImportedMarket: (market, read, warnings)
    TableRead: (*, file, sheet=..., role, rows, columns, notes=...)
    Upload: (role, filename, content)
    market_workbook: (market)
    read_market: (uploads, rest, options)
    template_workbook: ()
    with_tables: (request_document, uploads, options)
  schemas.tables.clocks:
    HOUR: value
    DAY: value
    RULES: value
    BrokenSequenceError: (position, detail)
    WallTimes: (stamps, ends, mark_ends, blank)
    Timeline: (starts, hours, first, skipped=...)
    zone_named: (name)
    timeline_in: (times, zone, allow_gaps=...)
    timeline_without_zone: (times, allow_gaps=...)
    hours_of_day: (day, zone, count)
  schemas.tables.forms:
    Role: value
    Upload: (role, filename, content)
    ImportOptions: (*, timezone=..., encoding=..., decimal=..., date_order=..., stamps=...)
    TableRead: (*, file, sheet=..., role, rows, columns, notes=...)
    ImportedMarket: (market, read, warnings)
  schemas.tables.grids:
    BYTE_ORDER_MARKS: value
    XLS_MARK: value
    SEPARATORS: value
    Grid: (upload, sheet=..., rows=..., separator=..., notes=..., warnings=...)
    Grid.place: value
    Grid.refusal: (self, detail, row=...)
    Grid.warn: (self, text)
    grids_in: (upload, options, allowance=...)
  schemas.tables.headers:
    BRACKETS: value
    LAST_WORD: value
    TOTAL: value
    UNIT_WORD: value
    split_header: (header)
    has_unread_unit: (header)
    key_of: (text)
    literal: (cell)
    text_of: (cell)
  schemas.tables.markets:
    SHEETS: value
    read_market: (uploads, rest, options)
    only_grid: (upload, options, allowance=...)
  schemas.tables.measures:
    PREFIXES: value
    CODES: value
    CURRENCY: value
    HOURS_IN: value
    LENGTHS: value
    MULTIPLE: value
    UNIT_SIGNS: value
    Measure: (text, kind, factor=...)
    plain: (text)
    measure_of: (text)
    looks_like_unit: (text)
  schemas.tables.merges:
    Span: value
    MERGED_NUMBER: value
    TABLE: value
    VALUE_TYPE: value
    OdsSheet: (merged=..., errors=...)
    spread_merged: (rows, spans)
    ods_sheets: (content)
  schemas.tables.numbers:
    GAP_MARKS: value
    FULL_WIDTH: value
    FORMS: value
    is_gap: (cell)
    readings: (cell)
    scaled: (value, factor)
    marks_in: (cells)
  schemas.tables.owners:
    NO_OWNER: value
    MOST_ROWS_NAMED: value
    says_no_owner: (cell)
    warn_of_owners: (column)
  schemas.tables.periods:
    ANY_DAY: value
    OTHER_STEPS: value
    PeriodTable: (table, allow_gaps=..., has_hours=...)
    PeriodTable.periods: (self)
  schemas.tables.records:
    Path: value
    RECORDS: value
    OWNER: value
    NAME_HEADERS: value
    MEASURES: value
    MEASURE_OF: value
    TRUTHS: value
    Field: (path, form, description=...)
    fields_of: (model, above=...)
    put: (document, path, value)
    read_records: (grid, role, options, places)
    read_settings: (grid, options, places)
  schemas.tables.requests:
    GROUPS: value
    KINDS: value
    with_tables: (request_document, uploads, options)
  schemas.tables.series:
    Slot: value
    series_slots: (document)
    column_named: (name, columns)
    joint_periods: (tables)
    values_of: (column, hours)
    fill_series: (document, tables, hours)
  schemas.tables.sizes:
    PIECE_BYTES: value
    BYTES_PER_CELL: value
    USUAL_SHEET: value
    TooLargeError: value
    Allowance: ()
    Allowance.take_archive: (self, content)
    Allowance.take_sheet: (self, rows, columns)
  schemas.tables.stamps:
    CLOCK: value
    NUMERIC_DATE: value
    MONTH: value
    INTERVAL: value
    Stamp: (day, clock=..., zone=...)
    fixed_zone: (offset)
    stamps_in: (cell)
    is_stamp: (cell)
    day_in: (text, order)
  schemas.tables.table:
    MOST_TITLE_ROWS: value
    Row: value
    Column: (table, index, header, name, measure, key, unread_unit=...)
    Column.cells: value
    Column.place: (self, position=...)
    Column.refusal: (self, detail, position=...)
    Column.marks: value
    Column.may_hold_shares: value
    Column.number: (self, position)
    Column.numbers: (self)
    Table: (grid, options, knows=...)
    Table.marks: value
    Table.summary: (self, role)
  schemas.tables.time_columns:
    HOUR_KEYS: value
    TIME_KEYS: value
    DATE_KEYS: value
    ENDING: value
    TimeColumns: (columns=..., stamps=..., ends=..., mark_ends=...)
    is_time_header: (column)
    time_columns: (table, zone)
  schemas.tables.usage:
    UNIT_OF: value
    COMPASS: value
    AREA: value
    COUNTRY: value
    NAME_PART: value
    NAME: value
    check_unit: (column, kind)
    warn_of_brackets: (column, kind)
    warn_of_title: (column, wanted)
  schemas.tables.workbooks:
    MOST_COLUMNS: value
    PLAIN_HEADER: value
    Rows: value
    TEMPLATE: value
    NOTES: value
    template_workbook: ()
    market_workbook: (market)
  solvers.registry:
    Model: (name, question, request, result)
    MODELS: value
    FindMarket: value
    parse_request: (body, find_market=...)
    validate_request: (document, find_market=...)
    with_stored_market: (document, find_market)
    solve: (request, progress=...)
    warm_up: (models=...)
  solvers.studies:
    SWEPT_FIELDS: value
    Case: (scenario, run, model, fields)
    Case.request: (self, market_id)
    Outcome: (scenario, run, model, status, job_id, error, digest)
    parse_study: (body, find_market=...)
    cases_of: (study)
    digest_of: (request, result)
    compare: (outcomes)
  service.app:
    DESCRIPTION: value
    Application: value
    Application.openapi: (self)
    create_app: (backend)
  service.cli:
    FAILED: value
    INTERRUPTED: value
    main: (argv=...)
  workers.settings:
    POSTGRESQL_SCHEMES: value
    HOST_AND_PORT: value
    LONGEST_OWNER: value
    SetupError: value
    Settings: (*, host=..., port=..., data_dir=..., database_url=..., broker_url=..., workers=..., time_limit=..., lease_seconds=..., sweep_seconds=..., max_attempts=..., log_level=..., log_format=..., job_memory_mb=..., retention_days=..., max_body_mb=..., max_nesting=..., max_cells=..., max_study_jobs=..., max_queued_jobs=..., max_requests_per_minute=..., allow_anonymous=..., allowed_hosts=..., webhook_hosts=..., webhook_secret=..., api_keys=...)
    Settings.owners_by_key: value
    Settings.listed_hosts: value
    Settings.database: value
    load_settings: (**flags)
  workers.celery_app:
    logger: value
    QUEUE: value
    RUN_JOB: value
    PING_SECONDS: value
    create_celery: (settings, socket_seconds)
    CeleryDelivery: (leases, settings)
    CeleryDelivery.start: (self)
    CeleryDelivery.publish: (self, job_id)
    CeleryDelivery.republish_lost: (self)
    CeleryDelivery.stop: (self)
    run_worker: (settings)
    worker_answers: (settings)
  solvers.models.competitive:
    solve: (request, progress)
  solvers.models.cournot:
    solve: (request, progress)
  solvers.models.best_response:
    solve: (request, progress)
  solvers.models.pool_auction:
    solve: (request, progress)
  solvers.models.mixed_bidding:
    solve: (request, progress)
  solvers.models.dry_season:
    solve: (request, progress)
  solvers.models.screens:
    solve: (request, progress)
  solvers.models.supply_function:
    solve: (request, progress)
  solvers.models.withholding:
    solve: (request, progress)
  solvers.models.pivotal_collusion:
    solve: (request, progress)
  solvers.models.conduct_test:
    solve: (request, progress)
  solvers.models.long_run:
    solve: (request, progress)
  solvers.models.reserves:
    solve: (request, progress)
