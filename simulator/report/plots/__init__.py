"""Pictures that are saved as files, such as profit.png. Matplotlib draws them."""
