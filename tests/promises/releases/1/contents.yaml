commit: 706267132cd05c80e3037a7f85eeb86f5177eb14
revision: '003'
stored:
  competitive: /v1/jobs/2302ea3603a642a18fd64cbd3bd2300d
  cournot: /v1/jobs/0a709eb9433b4a6bb84b62919c3ce779
  best_response: /v1/jobs/d836f1f3d29140918f529a1d18d9c805
  pool_auction: /v1/jobs/580eb19861f74832b8afa04a803ea41e
  mixed_bidding: /v1/jobs/ef37b64016fe49aa8ae23009d5d9c831
  dry_season: /v1/jobs/01a09aa1398949e7bd13458bf78d98e6
  screens: /v1/jobs/1030d7399f1c4ff4a6e8b348f933bf50
  supply_function: /v1/jobs/f79b2a3bcd994edf95e9737b89864b69
  withholding: /v1/jobs/40e4a7c8568541399a602c3523846b6d
  pivotal_collusion: /v1/jobs/63daaeddbb2c4ff983e66c0b5fae9f0d
  conduct_test: /v1/jobs/023192897bf048a59002b4dbd1158ed5
  long_run: /v1/jobs/f637d42db131435eb612f37e8a7c0ba0
  reserves: /v1/jobs/9f6522b73dff4249befd9c34a0e12999
  market: /v1/markets/b7e3248c3be7406c914a2ff9aca1294e
  changes to a stored market: /v1/jobs/bf84e7be00714b29b4548f456df12a68
  job on a deleted market: /v1/jobs/61bc76185223473e8d05b701e04ffed1
  stepped costs, fitted: /v1/jobs/e7dd423caf284cb29c5906cc6628524f
  summary alone: /v1/jobs/6aab092f6914415c8ec42f05b550d18c
  unverified: /v1/jobs/243ddcc357344307b6c214ae2a2e12f5
  failed: /v1/jobs/7862858fad8e4dd491c78dc5906e78a9
  read from a table: /v1/jobs/07ffde8f64534d2e8ac70f251a6e83b5
  merger study: /v1/studies/0b12e5289ab74fad855f8373dfa2adb8
  sweep: /v1/studies/0064e90ab52340a184069549ba70ce96
  scenarios on a grid: /v1/studies/4847edac45224fef997c8beb6275ae2f
  cancelled: /v1/jobs/10be0ecd509a401e84449560ffd456d5
  cancelled study: /v1/studies/b1046525647d4c9b8388eb29292b2635
  queued: /v1/jobs/194d3a912bcb4d0cb4611318c1810220
keyed:
  changes to a stored market:
    route: /v1/jobs
    key: a-job
    body: '{"model": "cournot", "market_id": "b7e3248c3be7406c914a2ff9aca1294e", "changes": [{"op": "merge", "firms": ["North", "South"], "into": "Both"}, {"op": "scale", "what": "water", "by": 0.5}, {"op": "add_unit", "unit": {"name": "Oil", "capacity": 20, "marginal_cost": 50}}]}'
  merger study:
    route: /v1/studies
    key: a-study
    body: '{"market": {"periods": {"count": 1}, "demand": {"kind": "linear", "load": 60, "price": 40, "slope": 1}, "units": [{"name": "North", "firm": "North", "capacity": 100, "marginal_cost": 10}, {"name": "South", "firm": "South", "capacity": 100, "marginal_cost": 10}]}, "scenarios": [{"name": "today"}, {"name": "merged", "changes": [{"op": "merge", "firms": ["North", "South"], "into": "Both"}]}], "runs": [{"model": "cournot"}]}'
