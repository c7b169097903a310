paper:
  type: misc
  title: Fast simulation of Gaussian random fields with flexible correlation models in Euclidean spaces
  author: ["Bevilacqua, Moreno", "Emery, Xavier", "Cuevas-Pacheco, Francisco"]
  date: 2025
  url: https://arxiv.org/abs/2512.18884
geomodels:
  type: misc
  title: GeoModels, an R package, versions 2.2.4 and 2.2.5
  url: https://cran.r-project.org/package=GeoModels
yarger:
  type: misc
  title: Multivariate confluent hypergeometric covariance functions with simultaneous flexibility over smoothness and tail decay
  author: ["Yarger, Drew", "Bhadra, Anindya"]
  date: 2023
  url: https://arxiv.org/abs/2312.05682
emery-alegria:
  type: article
  title: The Gauss hypergeometric covariance kernel for modeling second-order stationary random fields in Euclidean spaces
  author: ["Emery, Xavier", "Alegría, Alfredo"]
  date: 2022
  parent: {type: periodical, title: Stochastic Environmental Research and Risk Assessment, volume: 36}
  url: https://arxiv.org/abs/2101.09558
emery-arroyo:
  type: article
  title: An improved spectral turning-bands algorithm for simulating stationary vector Gaussian random fields
  author: ["Emery, Xavier", "Arroyo, Daisy", "Porcu, Emilio"]
  date: 2016
  parent: {type: periodical, title: Stochastic Environmental Research and Risk Assessment, volume: 30}
gneiting:
  type: article
  title: Matérn cross-covariance functions for multivariate random fields
  author: ["Gneiting, Tilmann", "Kleiber, William", "Schlather, Martin"]
  date: 2010
  parent: {type: periodical, title: Journal of the American Statistical Association, volume: 105}
daley:
  type: article
  title: Classes of compactly supported covariance functions for multivariate random fields
  author: ["Daley, Daryl", "Porcu, Emilio", "Bevilacqua, Moreno"]
  date: 2015
  parent: {type: periodical, title: Stochastic Environmental Research and Risk Assessment, volume: 29}
envelopes:
  type: article
  title: Global envelope tests for spatial processes
  author: ["Myllymäki, Mari", "Mrkvička, Tomáš", "Grabarnik, Pavel", "Seijo, Henri", "Hahn, Ute"]
  date: 2017
  parent: {type: periodical, title: "Journal of the Royal Statistical Society, Series B", volume: 79}
precipitation:
  type: article
  title: Infilling sparse records of spatial fields
  author: ["Johns, Craig", "Nychka, Douglas", "Kittel, Timothy", "Daly, Christopher"]
  date: 2003
  parent: {type: periodical, title: Journal of the American Statistical Association, volume: 98}
