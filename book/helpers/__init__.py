"""Code that only the book needs. It is not part of fraclib's interface."""

import os

os.environ.setdefault(
    "TQDM_DISABLE", "1"
)  # keeps progress bars out of the stored outputs
