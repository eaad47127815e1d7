"""The demand model, which describes the requests of a typical day. See docs/explanation/demand.md.

- `model` defines the model and draws trips from it. `calendar` says how it divides up time.
- `fitting` builds a model from records. It uses `rates` for when and where trips start, `destinations` for where they
  end, `trip_sizes` for their distances, durations and fares, and `itemisation` for tips and taxes.
- `calibration` scales a model to known volumes.
- `files` saves and loads a model.
"""
