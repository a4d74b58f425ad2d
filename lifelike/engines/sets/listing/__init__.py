"""What the engines that find solutions one by one have in common."""
