"""Times `faces`, `new` and `run` on a folder of STEP files, here and at an earlier commit, in turn.

Each part runs the case that `new` writes for it, without the report. Case files in the folder are run too.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from commits import installed, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(shutil.copytree(options.folder, Path(scratch) / "parts"))
        sides = [installed(each, Path(scratch) / str(i)) for i, each in enumerate((options.commit, "HEAD"))]
        print("| file | command | then | now | times faster | DOF, and why it stopped |\n" + "|---" * 6 + "|")
        for path in sorted(work.glob("*.step")) + sorted(work.glob("*.toml")):
            commands = [("run", path.name, "--json", "--no-html")]
            if path.suffix == ".step":
                # The earlier commit writes the case, so that both can read it.
                commands = [("faces", path.name), ("new", path.name, "-o", path.stem + "_{}.toml")]
                commands.append(("run", f"{path.stem}_0.toml", "--json", "--no-html"))
            for command in commands:
                (then, _), (now, text) = (
                    timed(side, work, *(word.replace("{}", str(i)) for word in command))
                    for i, side in enumerate(sides)
                )
                mesh = json.loads(text or "{}").get("mesh") if command[0] == "run" else None
                outcome = f"{mesh['unknowns']:,}: {mesh['stop_reason']}" if mesh else ""
                cells = f"{then:.1f} s | {now:.1f} s | {then / now:.1f} | {outcome}"
                print(f"| {path.name} | {command[0]} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
