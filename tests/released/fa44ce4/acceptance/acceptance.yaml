acceptance:
  curve: sigmoid
  midpoint: 1.217317
  scale: 0.072597
