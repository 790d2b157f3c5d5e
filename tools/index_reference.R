# Simulates fixtures/indices/records.csv and fits it with R, for the tests of `datapoor index`.
# Run from the project's root: Rscript tools/index_reference.R (needs lme4 and mgcv).
library(lme4)
options(contrasts = c("contr.sum", "contr.poly"))
set.seed(47)

n <- 1500
records <- data.frame(
  year = sample(2001:2008, n, TRUE, prob = 8:15),
  area = sample(c("bay", "cape", "keys", "reef", "shoal"), n, TRUE, prob = 5:1 + 1),
  season = sample(c("dry", "warm", "wet"), n, TRUE),
  skill = sample(c("other", "skilled"), n, TRUE, prob = 2:1),
  hours = sample(2:16, n, TRUE) / 2
)
effect <- function(sd, ...) {
  levels <- interaction(..., drop = TRUE)
  rnorm(nlevels(levels), 0, sd)[levels]
}
rate <- with(records, exp(-1.2 + effect(0.5, year) + effect(0.4, area) + effect(0.3, season) +
  effect(0.3, skill) + effect(0.5, year, area) + effect(0.3, year, season)))
records$count <- rpois(n, rate * records$hours)
records$weight <- round(records$count * rgamma(n, 4, 2), 3)
write.csv(records, "fixtures/indices/records.csv", row.names = FALSE, quote = FALSE)

d <- within(records, {
  year <- factor(year); area <- factor(area); season <- factor(season); skill <- factor(skill)
  year_area <- interaction(year, area, drop = TRUE)
  year_season <- interaction(year, season, drop = TRUE)
})
positives <- droplevels(subset(d, count > 0))
rows <- list()
keep <- function(fit, quantity, value) {
  rows[[length(rows) + 1]] <<- data.frame(fit, quantity, value = signif(as.numeric(value), 10))
}

# Least-squares means: the mean row of the model matrix over every combination of levels, by year.
year_contrasts <- function(formula) {
  grid <- expand.grid(lapply(d[c("year", "area", "season", "skill")], levels))
  rowsum(model.matrix(formula, grid), grid$year) / (nrow(grid) / nlevels(d$year))
}
keep_years <- function(fit, formula, beta, covariance) {
  contrasts <- year_contrasts(formula)
  fixed <- seq_len(ncol(contrasts))
  keep(fit, "mean", contrasts %*% beta[fixed])
  keep(fit, "variance", diag(contrasts %*% as.matrix(covariance)[fixed, fixed] %*% t(contrasts)))
}

parts <- list(
  "log-linear" = list(log(count / hours + 1) ~ ., gaussian(), d),
  poisson = list(count ~ . + offset(log(hours)), poisson(), d),
  binomial = list(as.numeric(count > 0) ~ ., binomial(), d),
  lognormal = list(log(weight / hours) ~ ., gaussian(), positives),
  gamma = list(weight / hours ~ ., Gamma("log"), positives)
)
crossed <- ~ year + area + season + skill + area:skill
main <- ~ year + area + season
tight <- list(xtol_abs = 1e-10, ftol_abs = 1e-12, xtol_rel = 1e-10)
keep_mixed <- function(fit, model) {
  keep_years(fit, main, fixef(model), vcov(model))
  keep(fit, "sd", sqrt(unlist(VarCorr(model))[c("year_area", "year_season")]))
}

for (part in names(parts)) {
  family <- parts[[part]][[2]]
  data <- parts[[part]][[3]]
  formula <- function(right) update(right, parts[[part]][[1]])

  fit <- glm(formula(crossed), family, data, control = list(epsilon = 1e-14, maxit = 100))
  name <- paste(part, "glm")
  keep_years(name, crossed, coef(fit), vcov(fit))
  keep(name, "deviance", deviance(fit))
  keep(name, "df", df.residual(fit))
  if (part == "gamma") {
    shape <- MASS::gamma.shape(fit, eps.max = 1e-10)$alpha
    keep(name, "loglik", sum(dgamma(fit$y, shape, shape / fitted(fit), log = TRUE)))
  } else {
    keep(name, "loglik", logLik(fit))
  }

  mixed <- formula(~ year + area + season + (1 | year_area) + (1 | year_season))
  if (family$family == "gaussian") {
    control <- lmerControl(optCtrl = tight)
    keep_mixed(paste(part, "reml"), lmer(mixed, data, control = control))
    keep_mixed(paste(part, "ml"), lmer(mixed, data, REML = FALSE, control = control))
    next
  }
  if (part != "gamma") {
    control <- glmerControl("nloptwrap", optCtrl = tight, tolPwrss = 1e-12)
    keep_mixed(paste(part, "ml"), glmer(mixed, data, family, nAGQ = 0, control = control))
    keep_mixed(paste(part, "glmer"), glmer(mixed, data, family, control = glmerControl("bobyqa")))
  }
  # lme4 has no REML for these families.
  smooth <- formula(~ year + area + season + s(year_area, bs = "re") + s(year_season, bs = "re"))
  fit <- mgcv::gam(smooth, family, data, method = "REML", control = list(newton = list(conv.tol = 1e-10)))
  scale <- if (part == "gamma") fit$reml.scale else 1
  keep_years(paste(part, "reml"), main, coef(fit), fit$Vp / fit$sig2 * scale)
  keep(paste(part, "reml"), "sd", sqrt(scale / fit$sp))
}

# Counts known only as 0, 1, 2 to 4, or 5 and more, by direct minimisation.
lower <- c(0, 1, 2, 5)[findInterval(d$count, c(0, 1, 2, 5))]
upper <- c(0, 1, 4, Inf)[findInterval(d$count, c(0, 1, 2, 5))]
x <- model.matrix(main, d)
loss <- function(beta) {
  mu <- d$hours * exp(x %*% beta)
  -sum(log(ppois(lower - 1, mu, lower.tail = FALSE) - ppois(upper, mu, lower.tail = FALSE)))
}
minimise <- function(start, f) nlminb(start, f, control = list(rel.tol = 1e-14))
best <- minimise(c(-1, rep(0, ncol(x) - 1)), loss)
covariance <- solve(optimHess(best$par, loss))
keep_years("censored", main, best$par, covariance)
keep("censored", "loglik", -best$objective)
for (side in c(-1, 1)) {
  limits <- apply(year_contrasts(main), 1, function(contrast) {
    # The intercept has weight 1 in every contrast, so it can be solved for.
    profile <- function(value) minimise(best$par[-1], function(b) loss(c(value - sum(contrast[-1] * b), b)))
    rise <- function(value) profile(value)$objective - best$objective - 1.96^2 / 2
    uniroot(rise, sum(contrast * best$par) + side * c(0, 0.6), tol = 1e-8)$root
  })
  keep("censored", if (side < 0) "lower" else "upper", limits)
}

write.csv(do.call(rbind, rows), "fixtures/indices/expected.csv", row.names = FALSE, quote = FALSE)
