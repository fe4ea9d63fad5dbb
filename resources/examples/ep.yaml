ep:
  model: resources/examples/ep_model.py:model
  data: resources/examples/ep_simulated.csv
  group: group
  shared: [mean, spread]
  sites: 4
