"""``kedro run`` in any folder: with the bundled ``conf/``, under the folder's own if it has one."""

import os
import sys
from pathlib import Path

from rhythmlab.workspace import bundled_conf


def main() -> None:
    conf = Path("conf") if Path("conf").is_dir() else bundled_conf()
    logging_file = conf / "logging.yml" if (conf / "logging.yml").is_file() else bundled_conf() / "logging.yml"
    os.environ.setdefault("KEDRO_LOGGING_CONFIG", str(logging_file))
    from kedro.framework.project import configure_project, settings

    from rhythmlab.pipelines.command import run

    configure_project("rhythmlab")
    settings.set("CONF_SOURCE", str(conf.absolute()))
    run(sys.argv[1:], prog_name="rhythmlab run")


if __name__ == "__main__":
    main()
