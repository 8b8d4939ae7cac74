version: 1
disable_existing_loggers: false
formatters:
  plain: {format: "%(asctime)s %(levelname)s %(message)s", datefmt: "%H:%M:%S"}
handlers:
  console: {class: logging.StreamHandler, formatter: plain, stream: "ext://sys.stdout"}
loggers:
  rhythmlab: {level: INFO}
  kedro: {level: WARNING}
  kedro.pipeline.node: {level: INFO}
  absl: {level: ERROR}
  kedro_viz: {level: ERROR}
root:
  level: WARNING
  handlers: [console]
