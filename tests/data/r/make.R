# Writes the synthetic files of this folder. Run it here, in a UTF-8 locale, with R 4.5 or later.
library(bit64)
library(data.table)
library(haven)
library(survival)

types <- data.frame(
  id = 1:4,
  arm = factor(c("Active", "Placebo", NA, "Placebo"), levels = c("Placebo", "Active")),
  stage = factor(c(1, 2, 3, 1)),
  change = structure(c(1.5, NA, NaN, -2), label = "Change (mm)"),
  nodes = c(1L, NA, 3L, 4L),
  smoker = c(TRUE, NA, FALSE, TRUE),
  site = c("Zürich", NA, iconv("Genève", "UTF-8", "latin1"), ""),
  day = as.Date(c("2020-05-01", NA, "1959-01-01", NA)),
  moment = as.POSIXct(c("2020-05-01 10:30:00", NA, NA, NA), tz = "UTC"),
  spelled = as.character(c(10L, NA, 30L, 40L)),
  sorted = sort(c(3, 1, 2, 4)),
  row.names = c("a", "b", "c", "d")
)
types$long <- as.integer64(c("9007199254740993", "5", NA, "7"))
types$centred <- scale(1:4, scale = FALSE)
types$os <- Surv(5:8, c(1, 0, 1, 0))
types$notes <- list(1, "a", NULL, 1:2)
types$cgi <- labelled_spss(c(1, 2, 9, 3), c(Worse = 1, Same = 2, Better = 3, Lost = 9), na_values = 9, label = "CGI")
saveRDS(types, "gzip.rds")
saveRDS(types, "ascii.rds", ascii = TRUE)
saveRDS(types, "version2-xz.rds", version = 2, compress = "xz")
saveRDS(types, "zstd.rds", compress = "zstd")

adsl <- data.table(arm = rep(c("Active", "Placebo"), 2), age = c(61, 47, 70, 58), change = c(-1.5, 0.25, 12, 3.75))
study <- list(dm = data.frame(x = 1.5), note = "text")
code <- compiler::cmpfun(function() file.create("ran"))
delayedAssign("promise", file.create("ran"))
model <- lm(age ~ change, adsl)
save(adsl, study, code, promise, model, file = "workspace.rda", compress = "bzip2", eval.promises = FALSE)

saveRDS(1:10, "vector.rds")
saveRDS(structure(list(a = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "long.rds")
saveRDS(Reduce(function(inner, step) list(inner), 1:400, list()), "deep.rds")
