"""Headless Chromium, with its own traffic off."""

import os
import shutil
import subprocess

import pytest


def chromium(url, folder, *options):
    program = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    quiet = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
    command = [
        program,
        "--headless",
        *quiet.split(),
        "--disable-component-update",
        "--disable-sync",
    ]
    command += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command += [
        f"--user-data-dir={folder / 'profile'}",
        *options,
        url,
    ]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", check=True, timeout=90
    ).stdout
