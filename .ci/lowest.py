"""Print the lowest version that pyproject.toml allows of all that users install, for pip's -c."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["app"], *extras["cluster"]]:
    print(re.sub(r"(\[.*\])?>=([^,]+).*", r"==\2", requirement))
