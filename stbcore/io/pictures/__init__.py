"""The pictures behind --plot. Matplotlib is imported only when one is drawn.

Call `check_plot` before the work. Each `draw_` function returns a Matplotlib figure, and `save`
writes it whole, with the record of the run:

    zinc = Quantity.of(frame.value, frame.value_unit)
    maps = [
        Map("prediction", found.mean, zinc),
        Map("variance", found.variance, zinc),
        Map("quantile", found.quantile(0.05), zinc, level=0.05),
        Map("exceedance", chances, zinc, level=500),
    ]
    data = {zinc: Data(points, values, censored)}
    save(draw_maps(places, maps, data, subtitle=describe(model)), path, record)

    draw_validation(frame, data, {zinc: predicted}, held_out=False, subtitle=describe(model))
    draw_semivariograms(frame, points, {zinc: values}, edges, model=model)
    draw_conformity(found, subtitle=describe(model), frame=frame)

Several variables are further maps, and further entries of those dictionaries. NaN marks a masked
target, or a variable that was not measured at a site.

Maps and validation take places, frames and data as they are to be shown: east first, and in the
user's units. A frame whose first two units are degrees gets a map of longitude and latitude.
Semivariograms take the model's own coordinates and frame. Titles are made here, and a `subtitle` is
one plain line for what the picture cannot know, such as the model, a block's size or the seed.

Sizes of panels are in inches, and of markers in points. All were chosen by eye.
"""

from stbcore.io.pictures.conformity import draw_conformity
from stbcore.io.pictures.content import Data, Map
from stbcore.io.pictures.maps import draw_maps
from stbcore.io.pictures.saving import check_plot, save
from stbcore.io.pictures.semivariograms import draw_semivariograms
from stbcore.io.pictures.validation import draw_validation
from stbcore.io.pictures.words import Quantity, describe
