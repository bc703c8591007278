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
    # Writing needs a schema, which depends on the type of the labels.
    - type: MapToFields
      config:
        language: python
        fields:
          steps:
            callable: "lambda episode: [list(step) for step in episode.steps]"
            output_type: {type: array, items: {type: array, items: {type: string}}}
          support:
            callable: "lambda episode: episode.support"
            output_type: integer
    - type: WriteToParquet
      config:
        path: episodes
        file_name_suffix: .parquet

providers:
  - type: python
    config: {}
    transforms:
      MineMaximalEpisodes: epimine.connectors.beam.MineMaximalEpisodes
