"""The sample models that are installed with the product."""

from importlib import resources
from pathlib import Path


def sample_files(ending: str = "toml") -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(resources.files("probilas_samples"))).glob(f"*.{ending}"))}
