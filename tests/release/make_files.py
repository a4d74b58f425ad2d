"""Made each folder of files/, under the release that it is named for. Never run it under another.

cd tests && /path/to/that/release/bin/python -m release.make_files COMMIT
"""

import json
import pickle
import sys
from contextlib import suppress

from release.cases import RELEASES
from release.observing import flags, plain, printed_json, public_names, put_to_work


def stop_after(share, job, checkpoint):
    def progress(done, total):
        if total and done >= int(total * share):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        job(checkpoint=checkpoint, threads=1, progress=progress)


def write_pickles(value, folder, name):
    """Pickle it again after use if it then holds more. Return what the use gave."""
    (folder / f"{name}.pickle").write_bytes(fresh := pickle.dumps(value))
    answers = put_to_work(value)
    if len(used := pickle.dumps(value)) > len(fresh) and not isinstance(value, Exception):
        (folder / f"{name}.used.pickle").write_bytes(used)
    return answers


def write_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(commit):
    [release] = (each for each in RELEASES if each.commit == commit)
    folder = release.folder
    folder.mkdir()
    for share, jobs in ((1 / 2, release.jobs), (0, release.vast_jobs)):
        for name, job in jobs.items():
            stop_after(share, job, folder / f"{name}.sqlite")
    for name, job in release.exports.items():
        job().write(folder / name)
    for name, pattern in release.patterns.items():
        pattern.write(folder / name)
    jobs = {name: plain(job()) for name, job in release.jobs.items()}
    for name, line in release.saving_commands.items():
        jobs[name] = printed_json(f"{line} --checkpoint {name}.sqlite", folder)
    records = {
        "jobs": jobs,
        "pickles": {
            name: write_pickles(make(), folder, name) for name, make in release.pickles.items()
        },
        "answers": {name: plain(ask()) for name, ask in release.questions.items()},
        "commands": {line: printed_json(line, folder) for line in release.command_lines},
        "flags": {name: flags(name) for name in release.commands},
        "names": public_names(),
    }
    for name, entries in records.items():
        write_json(folder / f"{name}.json", entries)


if __name__ == "__main__":
    main(*sys.argv[1:])
