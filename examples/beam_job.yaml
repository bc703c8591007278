# Parquet in, episodes out. Needs epimine[beam] and apache-beam[yaml].
#   python -m apache_beam.yaml.main --yaml_pipeline_file=examples/beam_job.yaml --runner=FnApiRunner
pipeline:
  type: chain
  transforms:
    - type: ReadFromParquet
      config:
        path: logs/*.parquet
    - type: MineMaximalEpisodes
      config:
        window: 5min
        min_support: 100
        time: ts # Epoch seconds: this reader cannot take a timestamp column.
        time_unit: s
        event: code
        group: host
    - type: WriteEpisodes
      config:
        path: episodes.parquet

providers:
  - type: python
    config: {}
    transforms:
      MineMaximalEpisodes: epimine.connectors.beam.MineMaximalEpisodes
      WriteEpisodes: epimine.connectors.beam.WriteEpisodes
