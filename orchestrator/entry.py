"""Where the `pripsep` command begins."""

from __future__ import annotations

import gc
import sys
from contextlib import ExitStack


def main() -> None:
    gc.set_threshold(100_000)  # Imports and results make many objects and little garbage.
    with ExitStack() as cleanup:
        if sys.argv[1:2] == ["mine"]:
            from pripsep.orchestrator.hosting.spawning import nursery_started_early

            # Its imports then run beside this process's own, and both take a third of a second.
            cleanup.enter_context(nursery_started_early())
        from pripsep.orchestrator import cli

        cli.main()
