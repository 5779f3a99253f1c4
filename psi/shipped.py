"""The examples, studies and fits that come with psi."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ROOT = _PACKAGE.parent if (_PACKAGE.parent / "models/quickstart.toml").exists() else _PACKAGE / "_shipped"
"""The checkout, or else the copy in the wheel."""
EXAMPLES, MODELS, RESULTS = ROOT / "examples", ROOT / "models", ROOT / "results"
