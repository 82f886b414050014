"""Virtual bench supplies: their models, commands and ports.

They share no table with the harness's dialects. Both were written from these sources.

- Rigol: libsigrok's scpi-pps/profiles.c, the DP800 Performance Verification Manual, and other
  projects' notes on the programming guides.
- Siglent: PyMeasure's siglent_spdbase.py, Fixate's siglent_spd_3303X.py, and other projects'
  notes on the Quick Start guide.
- Keysight: the E3631A User's Guide (E3631-90002), libsigrok, PyMeasure, and python-ivi.
- R&S: libsigrok, and the OUTPut commands of the HMP SCPI manual as other drivers quote them.
- Korad: libsigrok's korad-kaxxxxp, its wiki page and its pull request 269, and dcps.
- Aim-TTi: PyMeasure's aimttiPL.py, dcps, and the CPX200D and QPX600D manuals.
"""
