"""Which of some walls lets the benchmark pipe pass its strain limits?"""

from pathlib import Path

import psi

case = psi.load_case(Path(__file__).with_name("karamitros.toml"))
for wall in ("11.9 mm", "15.9 mm", "19.1 mm", "25.4 mm"):
    result = psi.run(case.with_values({"pipe.thickness": wall}), engine="fast")
    print(f"{wall}: peak tension {result.history['tensile_strain'].max():.2%}, {result.verdict}")
