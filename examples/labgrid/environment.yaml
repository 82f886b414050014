imports:
  - isl976xx_hil.labgrid
targets:
  main:
    resources:
      RemotePlace:
        name: !template $LG_PLACE
    drivers:
      ISL976xxDriver: {}
