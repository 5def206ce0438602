"""The `probfat` process."""

import gc
import io
import sys
import traceback

# These end after one job, and most of their objects are libraries that last until then.
_BRIEF = {"fit", "life", "strength", "survival", "defect-limit"}
_SAY_THEIR_STEPS = {"app", "fit", "extremes"}


def run() -> None:
    """Run a command. Python would end a crash with 1, which a script takes for a verdict."""
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        traceback.print_exc()
        print("This is a fault in probfat. Please report it, with the command.", file=sys.stderr)
        sys.exit(70)


def _run() -> None:
    """Without searching for garbage where there is little to find."""
    if _BRIEF.intersection(sys.argv[1:2]):
        gc.disable()
    for stream in (sys.stdout, sys.stderr):
        # A console in cp1252 has no σ. An escape keeps two labels apart, where "?" would not.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from probfat._caches import ensure_caches
    from probfat._waiting import if_slow
    from probfat.cli import main

    ensure_caches()
    try:
        name = next(iter(sys.argv[1:]), "")
        job = main.commands[name].get_short_help_str(100).rstrip(".") if name in main.commands else ""
        with if_slow(f"Working on it: {job[:1].lower()}{job[1:]}", shown=bool(job) and name not in _SAY_THEIR_STEPS):
            main(prog_name="probfat")
    finally:
        gc.freeze()  # or Python searches every object as it exits, which takes a seventh of a fit


if __name__ == "__main__":
    run()
