"""Settings for the tests and for the kernels that nbval starts."""

import os

os.environ["TQDM_DISABLE"] = "1"  # progress bars are not part of the stored outputs
