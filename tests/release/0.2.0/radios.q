AG EF talking >= 2
EF is-fireable(sign_off)
