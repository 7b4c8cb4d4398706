"""What every layer may use: errors, limits, atomic files, processes, pools and compilation."""
