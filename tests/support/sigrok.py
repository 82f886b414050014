import subprocess


def decode(path, decoder, annotation):
    """What one of sigrok's protocol decoders makes of a VCD file."""
    command = ["sigrok-cli", "-I", "vcd:compress=2000000", "-i", str(path), "-P", decoder]
    command += ["-A", f"{decoder.partition(':')[0]}={annotation}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "channel" not in done.stderr.lower(), done.stderr  # a wrong name would still exit 0
    return [line.partition(": ")[2] for line in done.stdout.splitlines()]
