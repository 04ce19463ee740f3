# Writes people.tsv, which is made up, and R's answers on it. Run it in this folder.
library(afex); library(emmeans); library(nlme)
set.seed(1)
people <- data.frame(group = rep(c("a", "a", "b", "b"), c(4, 7, 9, 5)), sex = rep(c("f", "m", "f", "m"), c(4, 7, 9, 5)))
n <- nrow(people)
people$age <- round(rnorm(n, ifelse(people$group == "a", 30, 50), 8))
spread <- ifelse(people$group == "a", 3, 1)
people$old <- round(0.2 * people$age + spread * rnorm(n), 2)
people$new <- round(people$old + 0.05 * people$age + (people$sex == "f") + spread * rnorm(n), 2)
write.table(people, "people.tsv", sep = "\t", quote = FALSE, row.names = FALSE)

answers <- list()
keep <- function(name, value) answers[[name]] <<- signif(as.numeric(value), 10)
people$id <- factor(seq_len(n)); people$centred <- people$age - mean(people$age)
people$group <- factor(people$group); people$sex <- factor(people$sex); people$change <- people$new - people$old
long <- reshape(people, direction = "long", varying = c("old", "new"), v.names = "y", timevar = "condition", times = c("old", "new"))
long$condition <- factor(long$condition, c("old", "new"))
ancova <- aov_ez("id", "y", long, between = c("group", "sex"), within = "condition", covariate = "centred", factorize = FALSE)
keep("means of group", summary(emmeans(ancova, "group"))$emmean)
keep("means of condition", summary(emmeans(ancova, "condition"))$emmean)
keep("a - b", summary(pairs(emmeans(ancova, "group")))$estimate)
keep("new - old", -summary(pairs(emmeans(ancova, "condition")))$estimate)
keep("slope of new - old", coef(lm(change ~ group * sex + age, people))["age"])

# Without the covariate, and with a variance for each group.
unequal <- gls(change ~ group * sex, people, weights = varIdent(form = ~ 1 | group * sex))
test <- summary(pairs(emmeans(unequal, "group", mode = "satterthwaite")))
keep("estimate, se and df of a - b in new - old", c(test$estimate, test$SE, test$df))
# One group.
test <- summary(emtrends(lm(change ~ age, people), ~1, var = "age"))
keep("slope and its interval without groups", c(test$age.trend, test$lower.CL, test$upper.CL))
writeLines(paste(names(answers), sapply(answers, paste, collapse = " "), sep = "\t"), "answers.tsv")
