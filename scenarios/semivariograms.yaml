# The paper's fourteen scenarios, as printed. Each group gets a table and a figure.
# `printed_gasper_cut` also runs a scenario through the paper's cut Gasper mixture.
scenarios:
  - {id: 1, group: beta, family: GeneralizedWendland, parameters: {nu: 0, mu: 6, support: 0.1}}
  - {id: 2, group: beta, family: GeneralizedWendland, parameters: {nu: 1, mu: 7, support: 0.1}}
  - {id: 3, group: beta, family: GeneralizedWendland, parameters: {nu: 0, mu: 6, support: 0.5}}
  - {id: 4, group: beta, family: GeneralizedWendland, parameters: {nu: 1, mu: 7, support: 0.5}}
  - {id: 5, group: gasper, family: GeneralizedWendland, parameters: {nu: 0, mu: 2, support: 0.1}, printed_gasper_cut: 15}
  - {id: 6, group: gasper, family: GeneralizedWendland, parameters: {nu: 1, mu: 3, support: 0.1}, printed_gasper_cut: 15}
  - {id: 7, group: gasper, family: GeneralizedWendland, parameters: {nu: 0, mu: 2, support: 0.5}, printed_gasper_cut: 15}
  - {id: 8, group: gasper, family: GeneralizedWendland, parameters: {nu: 1, mu: 3, support: 0.5}, printed_gasper_cut: 15}
  - {id: 9, group: kummer, family: Kummer, parameters: {nu: 0.5, mu: 3.5, scale: 0.101}}
  - {id: 10, group: kummer, family: Kummer, parameters: {nu: 0.5, mu: 0.25, scale: 0.013}}
  - {id: 11, group: kummer, family: Kummer, parameters: {nu: 1.5, mu: 3.5, scale: 0.059}}
  - {id: 12, group: kummer, family: Kummer, parameters: {nu: 1.5, mu: 0.25, scale: 0.032}}
  - {id: 13, group: kummer, family: Kummer, parameters: {nu: 1.5, mu: 3.5, scale: 0.293}}
  - {id: 14, group: kummer, family: Kummer, parameters: {nu: 0.5, mu: 0.25, scale: 0.064}}
