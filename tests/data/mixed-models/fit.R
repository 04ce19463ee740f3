# Fits the mixed models of bids-core again, with lmerTest. Run it in the folder that it is in.
library(lmerTest)
options(contrasts = c("contr.sum", "contr.poly"))
all_trials <- read.delim("trials.tsv", colClasses = "character", na.strings = "n/a", encoding = "UTF-8")

# lme4's optimizers can stop at a false optimum, where a variance is 0. So two are tried, and if the better fit is
# singular, a third that has no bounds.
unbounded <- function(fn, par, lower, control, ...) {
  found <- nlminb(par, fn)
  list(par = found$par, fval = found$objective, conv = 0)
}
fit_best <- function(formula, trials, reml) {
  fit_with <- function(...) lmer(formula, data = trials, REML = reml, control = lmerControl(...))
  better <- function(one, other) if (logLik(other) > logLik(one) + 1e-6) other else one
  best <- better(fit_with(optimizer = "bobyqa"), fit_with(optimizer = "nloptwrap"))
  if (isSingular(best)) {
    best <- better(best, fit_with(optimizer = "unbounded", restart_edge = FALSE, boundary.tol = 0))
  }
  best
}

models <- list()

trials <- all_trials[all_trials$model == "factorial", ]
trials$y <- as.numeric(trials$y)
trials$group <- factor(trials$group, levels = c("'-a", "b \U{22}x\U{22} \U{5c}", "\U{fc}'); stop('"))
trials$cue <- factor(trials$cue, levels = c("early", "late", "none"))
trials$side <- factor(trials$side, levels = c("left", "right"))
models[["factorial"]] <- fit_best(y ~ 1 + group + cue + side + group:cue + group:side + cue:side + group:cue:side + (1 + cue | participant_id) + (1 | item), trials, reml = TRUE)
print(summary(models[["factorial"]]))
print(anova(models[["factorial"]], type = 3))

trials <- all_trials[all_trials$model == "uncorrelated", ]
trials$y <- as.numeric(trials$y)
trials$cue <- factor(trials$cue, levels = c("early", "late", "none"))
trials$side <- factor(trials$side, levels = c("left", "right"))
trials$cue.1 <- contr.sum(3)[as.integer(trials$cue), 1]
trials$cue.2 <- contr.sum(3)[as.integer(trials$cue), 2]
trials$side.1 <- contr.sum(2)[as.integer(trials$side), 1]
models[["uncorrelated"]] <- fit_best(y ~ 1 + cue + side + (1 + cue.1 + cue.2 + side.1 || participant_id), trials, reml = TRUE)
print(summary(models[["uncorrelated"]]))
print(anova(models[["uncorrelated"]], type = 3))

trials <- all_trials[all_trials$model == "nested", ]
trials$y <- as.numeric(trials$y)
trials$dose <- factor(trials$dose, levels = c("5", "10", "20"))
trials$word_length <- as.numeric(trials$word_length) - mean(as.numeric(trials$word_length))
models[["nested"]] <- fit_best(y ~ 1 + dose + word_length + dose:word_length + (1 | lab) + (1 | lab_seat) + (1 + word_length | item), trials, reml = TRUE)
print(summary(models[["nested"]]))
print(anova(models[["nested"]], type = 3))

trials <- all_trials[all_trials$model == "cells", ]
trials$y <- as.numeric(trials$y)
trials$side <- factor(trials$side, levels = c("left", "right"))
trials$scale_age <- as.vector(scale(as.numeric(trials$scale_age)))
models[["cells"]] <- fit_best(y ~ 1 + side + scale_age + side:scale_age + (0 + side | participant_id), trials, reml = TRUE)
print(summary(models[["cells"]]))
print(anova(models[["cells"]], type = 3))

trials <- all_trials[all_trials$model == "logarithms", ]
trials$log_rt <- as.numeric(trials$log_rt)
trials$side <- factor(trials$side, levels = c("left", "right"))
trials$trial <- as.numeric(trials$trial) - mean(as.numeric(trials$trial))
trials$log_age <- as.numeric(trials$log_age) - mean(as.numeric(trials$log_age))
models[["logarithms"]] <- fit_best(log_rt ~ 1 + side + trial + log_age + side:log_age + trial:log_age + (1 | participant_id) + (0 + trial | item), trials, reml = TRUE)
print(summary(models[["logarithms"]]))
print(anova(models[["logarithms"]], type = 3))

trials <- all_trials[all_trials$model == "singular", ]
trials$noise <- as.numeric(trials$noise)
trials$cue <- factor(trials$cue, levels = c("early", "late", "none"))
models[["singular"]] <- fit_best(noise ~ 1 + cue + (1 + cue | participant_id), trials, reml = TRUE)
print(summary(models[["singular"]]))
print(anova(models[["singular"]], type = 3))

save <- function(name, tabulate, chosen = names(models)) {
  rows <- lapply(chosen, function(model) cbind(model, tabulate(models[[model]])))
  write.table(do.call(rbind, rows), name, sep = "\t", row.names = FALSE, quote = FALSE)
}
name <- function(table, columns) setNames(as.data.frame(lapply(as.data.frame(table), signif, 9)), columns)
save("fits.tsv", function(fit) data.frame(criterion = -2 * as.numeric(logLik(fit)), sigma = sigma(fit)))
save("tests.tsv", function(fit) name(anova(fit)[3:6], c("df1", "df2", "F", "p")))
save("coefficients.tsv", function(fit) name(coef(summary(fit)), c("estimate", "se", "df", "t", "p")))
save("means.tsv", function(fit) {
  means <- emmeans::emmeans(fit, ~ group * cue, lmer.df = "satterthwaite", data = fit@frame)
  name(as.data.frame(means)[3:7], c("estimate", "se", "df", "ci_low", "ci_high"))
}, "factorial")
