name: First report from real hardware
description: You ran the harness on a real chip, whether it passed or not.
body:
  - type: markdown
    attributes:
      value: >
        Our model was written from the datasheets, so your run can correct it.
        Read both files first: they hold your board file, your bench file and your notes.
  - type: input
    id: chip
    attributes:
      label: The chip's marking
      description: All that is printed on it, with the date code.
    validations:
      required: true
  - type: textarea
    id: files
    attributes:
      label: result.json and bench.log
      description: Drop both here, from the run's folder under results/.
    validations:
      required: true
  - type: textarea
    id: seen
    attributes:
      label: What you saw
      description: Is the board known to be good? What did the LEDs do, and what did you expect?
