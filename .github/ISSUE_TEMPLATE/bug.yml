name: Bug report
description: A wrong number, a failure, or a message that did not help
labels: [bug]
body:
  - type: textarea
    id: what
    attributes:
      label: What happened, and what did you expect?
    validations:
      required: true
  - type: textarea
    id: command
    attributes:
      label: The command, and your settings file if you have one
      render: text
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: The messages, and the recording's file from OUTPUT_DIR/logs
      description: Remove anything that could identify a participant.
      render: text
  - type: input
    id: version
    attributes:
      label: Output of bids-core --version
    validations:
      required: true
  - type: dropdown
    id: way
    attributes:
      label: How did you run it?
      options: [Docker, Apptainer or Singularity, pip on Linux, pip on macOS, pip on Windows]
