"""What the supervisor starts: one worker process."""

import sys

from app.memory import collect_rarely

collect_rarely()

from app.jobs.worker import main  # noqa: E402

sys.exit(main())
