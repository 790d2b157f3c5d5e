# Drives datapoor with the real R2admb and adnuts, through a launcher. Stops at the first thing that fails.
#
#   Rscript tools/r_clients.R
#
# Both must be installed, with matrixcalc, which adnuts needs for a given metric. `datapoor` must be on the PATH.

library(R2admb)
library(adnuts)

step <- function(name, code) {
  cat(name, "... ")
  capture.output(suppressMessages(code))
  cat("ok\n")
}
datapoor <- function(...) stopifnot(system2("datapoor", c(...), stdout = FALSE) == 0)
# R2admb cannot read the rules of dashes in a .rep file, whichever program wrote it.
run <- function(...) {
  run_admb("goliath", ...)
  file.rename("goliath.rep", "goliath_rep.txt")
}

folder <- file.path(tempdir(), "goliath")
datapoor("example", "sedar6", shQuote(folder))
setwd(folder)
invisible(file.rename("datapoor.dat", "goliath.dat"))
unlink(setdiff(list.files(), c("goliath.dat", "datapoor.prm")))
datapoor("launcher", "goliath")
writeLines(c("PARAMETER_SECTION", "  likeprof_number alpha", "  likeprof_number nat_mort"), "goliath.tpl")
# ADMB's own figures for these inputs.
objective <- -80.3694
count <- 53

step("run_admb, read_pars", {
  run()
  fit <- read_pars("goliath")
  parameters <- names(fit$coefficients)[seq(fit$npar)]
  stopifnot(abs(fit$loglik + objective) < 1e-3, fit$npar == count)
  stopifnot(all.equal(sqrt(diag(fit$vcov))[1:count], fit$se[1:count], tolerance = 1e-3))
})
step("extract_gradient", {
  gradient <- suppressWarnings(extract_gradient("goliath"))
  stopifnot(nrow(gradient) == count, all.equal(max(abs(gradient$gradient)), abs(fit$maxgrad), tolerance = 1e-3))
})
step("read_admb with profiles", {
  run(profile = TRUE, extra.args = "--profile alpha,nat_mort")
  model <- suppressWarnings(read_admb("goliath", profile = TRUE))
  limits <- model$prof$alpha$ci
  stopifnot(is.finite(AIC(model)), limits[, "lower"] < coef(model, "all")["alpha"], nrow(model$prof$nat_mort$prof) > 10)
})
step("MCMC, read_psv, the histograms", {
  run(mcmc = TRUE, mcmc.opts = mcmc.control(mcmc = 1e5, mcsave = 100, mcmcpars = "alpha"))
  stopifnot(dim(read_psv("goliath", parameters)) == c(1000, count))
  histograms <- R2admb:::read_hst("goliath")
  stopifnot(histograms$sampsize == 1e5, histograms$npars == count, nrow(histograms$hists$alpha) > 5)
})
step("check_identifiable", check_identifiable("goliath", folder))

# A start on a bound suits no sampler, so the chains start at random-walk draws.
starts <- lapply(c(900, 1000), function(row) unlist(read_psv("goliath")[row, ]))
holds <- function(chains, kept) {
  stopifnot(dim(extract_samples(chains)) == c(kept, count), all(is.finite(chains$samples)), chains$mle$nopar == count)
}
step("sample_rwm in parallel, with -mceval", {
  chains <- sample_rwm("goliath", folder, iter = 2e4, thin = 100, chains = 2, cores = 2, init = starts, mceval = TRUE)
  holds(chains, 200)
  stopifnot(dim(read.table("MCMC.out")) == c(200, 23))
})
nuts <- function(...) sample_nuts("goliath", folder, iter = 200, warmup = 100, chains = 2, seeds = 1:2, ...)
step("sample_nuts from the fit", holds(suppressWarnings(nuts(cores = 1)), 200))
step("sample_nuts in parallel, with a dense metric", {
  chains <- nuts(cores = 2, init = starts, control = list(adapt_mass_dense = TRUE))
  holds(chains, 200)
  stopifnot(nrow(extract_sampler_params(chains)) == 200)
})
step("sample_nuts with a given metric", {
  holds(nuts(cores = 2, init = starts, control = list(metric = chains$covar.est, max_treedepth = 6)), 200)
})
step("sample_nuts after optimising, with the fit's metric", {
  holds(nuts(cores = 2, init = starts, skip_optimization = FALSE, control = list(metric = "mle", max_treedepth = 6)), 200)
})
setwd(dirname(tempdir()))
