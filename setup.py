"""Gathers the four packages from their four folders. The rest is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

ROOTS = {
    "isl976xx": "driver",
    "isl976xx_boards": "boards",
    "isl976xx_sim": "sim",
    "isl976xx_hil": "hil",
}

setup(
    package_dir={name: f"{root}/{name}" for name, root in ROOTS.items()},
    packages=[
        package
        for name, root in ROOTS.items()
        for package in find_namespace_packages(root, exclude=["*__pycache__"])
    ],
    package_data={"": ["py.typed", "*.toml", "*.html", "*.css", "*.js"]},
)
