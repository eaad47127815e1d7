"""The experiments of Hikima, Akagi and Kim, and the figures that they published."""
