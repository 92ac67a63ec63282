EF done >= 4
