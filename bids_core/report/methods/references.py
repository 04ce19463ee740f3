"""The works that the methods text may cite, by the words that cite them. Add only a DOI that was checked."""

REFERENCES = {
    "Ablin et al., 2018": "Ablin, P., Cardoso, J.-F., & Gramfort, A. (2018). Faster independent component analysis by "
    "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing, 66, 4040–4049. "
    "https://doi.org/10.1109/TSP.2018.2844203",
    "Brown & Forsythe, 1974": "Brown, M. B., & Forsythe, A. B. (1974). The small sample behavior of some statistics "
    "which test the equality of several means. Technometrics, 16, 129–132.",
    "Gramfort et al., 2013": "Gramfort, A., Luessi, M., Larson, E., Engemann, D. A., Strohmeier, D., Brodbeck, C., "
    "Goj, R., Jas, M., Brooks, T., Parkkonen, L., & Hämäläinen, M. (2013). MEG and EEG data analysis with MNE-Python. "
    "Frontiers in Neuroscience, 7, 267. https://doi.org/10.3389/fnins.2013.00267",
    "Greenhouse & Geisser, 1959": "Greenhouse, S. W., & Geisser, S. (1959). On methods in the analysis of profile "
    "data. Psychometrika, 24, 95–112. https://doi.org/10.1007/BF02289823",
    "Holm, 1979": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics, 6, 65–70.",
    "Kappenman et al., 2021": "Kappenman, E. S., Farrens, J. L., Zhang, W., Stewart, A. X., & Luck, S. J. (2021). ERP "
    "CORE: An open resource for human event-related potential research. NeuroImage, 225, 117465. "
    "https://doi.org/10.1016/j.neuroimage.2020.117465",
    "Lee et al., 1999": "Lee, T.-W., Girolami, M., & Sejnowski, T. J. (1999). Independent component analysis using an "
    "extended infomax algorithm for mixed subgaussian and supergaussian sources. Neural Computation, 11, 417–441. "
    "https://doi.org/10.1162/089976699300016719",
    "Lopez-Calderon & Luck, 2014": "Lopez-Calderon, J., & Luck, S. J. (2014). ERPLAB: An open-source toolbox for the "
    "analysis of event-related potentials. Frontiers in Human Neuroscience, 8, 213. "
    "https://doi.org/10.3389/fnhum.2014.00213",
    "Luck et al., 2021": "Luck, S. J., Stewart, A. X., Simmons, A. M., & Rhemtulla, M. (2021). Standardized "
    "measurement error: A universal metric of data quality for averaged event-related potentials. "
    "Psychophysiology, 58, e13793. "
    "https://doi.org/10.1111/psyp.13793",
    "Miller et al., 1998": "Miller, J., Patterson, T., & Ulrich, R. (1998). Jackknife-based method for measuring LRP "
    "onset latency differences. Psychophysiology, 35, 99–115.",
    "Olejnik & Algina, 2003": "Olejnik, S., & Algina, J. (2003). Generalized eta and omega squared statistics: "
    "Measures of effect size for some common research designs. Psychological Methods, 8, 434–447. "
    "https://doi.org/10.1037/1082-989X.8.4.434",
    "Perrin et al., 1989": "Perrin, F., Pernier, J., Bertrand, O., & Echallier, J. F. (1989). Spherical splines for "
    "scalp potential and current density mapping. Electroencephalography and Clinical Neurophysiology, 72, 184–187. "
    "https://doi.org/10.1016/0013-4694(89)90180-6",
    "Smulders, 2010": "Smulders, F. T. Y. (2010). Simplifying jackknifing of ERPs and getting more out of it: "
    "Retrieving estimates of participants' latencies. Psychophysiology, 47, 387–392.",
}
