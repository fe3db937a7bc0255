# Time haven's write_xpt on the tibble that haven reads, and print the seconds.
# Usage: Rscript write_xpt.R FILE NEW_FILE
args <- commandArgs(trailingOnly = TRUE)
data <- haven::read_xpt(args[1])
haven::write_xpt(head(data), args[2], version = 5)
cat(system.time(haven::write_xpt(data, args[2], version = 5))[["elapsed"]])
